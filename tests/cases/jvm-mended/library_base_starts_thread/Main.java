// expect: unguarded
// The superclass on the class path calls run() on a new thread, which does not hold the lock.
package library_base_starts_thread;

import javax.annotation.concurrent.GuardedBy;
import library_base_starts_thread_library.Worker;

public class Main {
    private final Object lock = new Object();
    @GuardedBy("lock") private int flushes;

    private final class Flusher extends Worker {
        @Override
        public void run() { flushes++; }
    }

    public void flushNow() {
        synchronized (lock) { new Flusher().run(); }
    }

    public void flushLater() { new Flusher().start(); }
}
