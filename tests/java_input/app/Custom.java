package app;

import lib.Mutex;

public class Custom {
    private final Mutex lock = new Mutex();

    public void run(Runnable task) {
        lock.lock();
        try {
            task.run();
        } finally {
            lock.unlock();
        }
    }
}
