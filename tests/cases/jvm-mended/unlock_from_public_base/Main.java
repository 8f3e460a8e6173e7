// expect: unsupported
// The unlock() inherited from Resource, which is no Lock, does nothing, so run() returns with the delegate held.
package unlock_from_public_base;

import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;

public final class Main extends Resource implements Lock {
    public final ReentrantLock delegate = new ReentrantLock();

    @Override
    public void lock() { delegate.lock(); }

    public void run(Runnable work) {
        lock();
        try { work.run(); } finally { unlock(); }
    }

    public void lockInterruptibly() { throw new UnsupportedOperationException(); }
    public boolean tryLock() { return false; }
    public boolean tryLock(long time, TimeUnit unit) { return false; }
    public Condition newCondition() { throw new UnsupportedOperationException(); }
}
