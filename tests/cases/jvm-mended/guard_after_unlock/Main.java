// expect: unguarded
// unlock() clears `owner` after it releases the delegate, when the next holder may already have set it.
package guard_after_unlock;

import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import javax.annotation.concurrent.GuardedBy;

public final class Main implements Lock {
    private final ReentrantLock delegate = new ReentrantLock();
    @GuardedBy("this") private String owner;

    public void lock() { delegate.lock(); }

    public void unlock() {
        delegate.unlock();
        owner = null;
    }

    public void claim(String name) {
        lock();
        try { owner = name; } finally { unlock(); }
    }

    public void lockInterruptibly() { throw new UnsupportedOperationException(); }
    public boolean tryLock() { return false; }
    public boolean tryLock(long time, TimeUnit unit) { return false; }
    public Condition newCondition() { throw new UnsupportedOperationException(); }
}
