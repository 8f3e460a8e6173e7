package sub_lock_inherits_try_lock;

import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;

public class ForwardingLock implements Lock {
    protected final ReentrantLock inner = new ReentrantLock();

    public void lock() { inner.lock(); }
    public void lockInterruptibly() throws InterruptedException { inner.lockInterruptibly(); }
    public boolean tryLock() { return inner.tryLock(); }
    public boolean tryLock(long time, TimeUnit unit) throws InterruptedException { return inner.tryLock(time, unit); }
    public void unlock() { inner.unlock(); }
    public Condition newCondition() { return inner.newCondition(); }
}
