// expect: leak-on-throw
// The inner unlock() forgets the holder, so the outer unlock() throws and the lock stays held.
package owner_check_in_unlock;

import java.util.concurrent.locks.ReentrantLock;

public class Main {
    static final class OwnedLock extends ReentrantLock {
        private Thread holder;

        @Override
        public void lock() {
            super.lock();
            holder = Thread.currentThread();
        }

        @Override
        public void unlock() {
            if (holder != Thread.currentThread()) throw new IllegalMonitorStateException("not the holder");
            holder = null;
            super.unlock();
        }
    }

    public final ReentrantLock lock = new OwnedLock();
    private int updates;

    public void inner() {
        lock.lock();
        try { updates++; } finally { lock.unlock(); }
    }

    public void outer() {
        lock.lock();
        try { inner(); } finally { lock.unlock(); }
    }
}
