// expect: unsupported
// unlock() calls itself in place of super.unlock(), so the stack overflows and the lock stays held.
package self_recursive_lock;

import java.util.concurrent.locks.ReentrantLock;

public class Main {
    static final class RecursiveLock extends ReentrantLock {
        @Override
        public void unlock() { unlock(); }
    }

    public final ReentrantLock lock = new RecursiveLock();
    private int updates;

    public void update() {
        lock.lock();
        try { updates++; } finally { lock.unlock(); }
    }
}
