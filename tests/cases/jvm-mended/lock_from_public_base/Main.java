// expect: unsupported
// The tryLock() inherited from Resource, which is no Lock, returns true but takes nothing, so unlock() throws.
package lock_from_public_base;

import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;

public final class Main extends Resource implements Lock {
    private final ReentrantLock delegate = new ReentrantLock();

    public void lock() { delegate.lock(); }

    public void unlock() { delegate.unlock(); }

    public void probe() {
        if (tryLock()) unlock();
    }

    public void lockInterruptibly() { throw new UnsupportedOperationException(); }
    public boolean tryLock(long time, TimeUnit unit) { return false; }
    public Condition newCondition() { throw new UnsupportedOperationException(); }
}
