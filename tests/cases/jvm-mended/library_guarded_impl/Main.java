// expect: unguarded
// A guarded run() on the class path is called through Runnable without its guard.
package library_guarded_impl;

import library_guarded_impl_library.Counter;

public class Main {
    private final Counter counter = new Counter();

    public void count() {
        Runnable task = counter;
        task.run();
    }
}
