// expect: unguarded
// A guarded run() on the class path, which also takes a lock of its own, is called through Runnable without its guard.
package library_guard_with_own_lock;

import library_guard_with_own_lock_library.Job;

public class Main {
    public void start() {
        Runnable task = new Job();
        task.run();
    }
}
