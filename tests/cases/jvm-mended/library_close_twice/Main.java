// expect: bad-unlock
// An AutoCloseable from the class path releases the lock, so the unlock() that follows throws.
package library_close_twice;

import java.util.concurrent.locks.ReentrantLock;
import library_close_twice_library.Unlocker;

public class Main {
    private final ReentrantLock lock = new ReentrantLock();
    private int updates;

    public void update() throws Exception {
        lock.lock();
        try (AutoCloseable release = new Unlocker(lock)) {
            updates++;
        } finally {
            lock.unlock();
        }
    }
}
