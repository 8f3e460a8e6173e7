// expect: leak-on-throw
// options: --system jvm-locks
// The inner unlock() forgets the owner, so the outer unlock() throws before Sync releases the lock.
package owner_check_via_helper;

import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;

public class Main {
    private static final class Sync {
        final ReentrantLock real = new ReentrantLock();

        void acquire() { real.lock(); }
        void release() { real.unlock(); }
    }

    private static final class OwnedLock implements Lock {
        final Sync sync = new Sync();
        private volatile Thread owner;

        public void lock() {
            sync.acquire();
            owner = Thread.currentThread();
        }

        public void unlock() {
            if (owner != Thread.currentThread()) throw new IllegalMonitorStateException();
            owner = null;
            sync.release();
        }

        public void lockInterruptibly() { throw new UnsupportedOperationException(); }
        public boolean tryLock() { throw new UnsupportedOperationException(); }
        public boolean tryLock(long time, TimeUnit unit) { throw new UnsupportedOperationException(); }
        public Condition newCondition() { throw new UnsupportedOperationException(); }
    }

    private final OwnedLock lock = new OwnedLock();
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
