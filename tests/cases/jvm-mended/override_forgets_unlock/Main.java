// expect: leak
// The subclass's unlock() does not call super.unlock(), so update() returns with the lock held.
package override_forgets_unlock;

import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;

public class Main {
    static class Forwarding implements Lock {
        final Lock delegate;

        Forwarding(Lock delegate) { this.delegate = delegate; }

        public void lock() { delegate.lock(); }
        public void lockInterruptibly() throws InterruptedException { delegate.lockInterruptibly(); }
        public boolean tryLock() { return delegate.tryLock(); }
        public boolean tryLock(long time, TimeUnit unit) throws InterruptedException {
            return delegate.tryLock(time, unit);
        }
        public void unlock() { delegate.unlock(); }
        public Condition newCondition() { return delegate.newCondition(); }
    }

    static final class Counting extends Forwarding {
        int releases;

        Counting(Lock delegate) { super(delegate); }

        @Override
        public void unlock() { releases++; }
    }

    public final ReentrantLock real = new ReentrantLock();
    private final Lock lock = new Counting(real);
    private int updates;

    public void update() {
        lock.lock();
        try { updates++; } finally { lock.unlock(); }
    }
}
