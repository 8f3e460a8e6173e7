// expect: leak-on-throw
// Once the lease has expired, unlock() throws before it releases the delegate, which stays held.
package lease_unlock_via_helper;

import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;

public final class Main implements Lock {
    public final ReentrantLock delegate = new ReentrantLock();
    private volatile long deadline;

    public void lock() {
        delegate.lock();
        deadline = System.nanoTime() + 1_000_000;
    }

    public void unlock() {
        if (System.nanoTime() > deadline) throw new IllegalMonitorStateException("lease expired");
        release();
    }

    private void release() { delegate.unlock(); }

    public void run(Runnable work) {
        lock();
        try { work.run(); } finally { unlock(); }
    }

    public void lockInterruptibly() { throw new UnsupportedOperationException(); }
    public boolean tryLock() { return false; }
    public boolean tryLock(long time, TimeUnit unit) { return false; }
    public Condition newCondition() { throw new UnsupportedOperationException(); }
}
