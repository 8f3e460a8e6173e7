// expect: leak-on-throw
// options: --system jvm-locks
// The inner unlock() forgets the owner, so the outer unlock() throws before the subclass releases the lock.
package owner_check_in_template;

import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;

public class Main {
    private abstract static class OwnedLock implements Lock {
        private volatile Thread owner;

        abstract void acquire();
        abstract void release();

        public void lock() {
            acquire();
            owner = Thread.currentThread();
        }

        public void unlock() {
            if (owner != Thread.currentThread()) throw new IllegalMonitorStateException();
            owner = null;
            release();
        }

        public void lockInterruptibly() { throw new UnsupportedOperationException(); }
        public boolean tryLock() { throw new UnsupportedOperationException(); }
        public boolean tryLock(long time, TimeUnit unit) { throw new UnsupportedOperationException(); }
        public Condition newCondition() { throw new UnsupportedOperationException(); }
    }

    private static final ReentrantLock REAL = new ReentrantLock();

    private static final class LocalLock extends OwnedLock {
        void acquire() { REAL.lock(); }
        void release() { REAL.unlock(); }
    }

    private final Lock lock = new LocalLock();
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
