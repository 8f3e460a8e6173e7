// expect: leak
// lock() takes one lock, and the unlock() that an interface supplies releases another, so it throws.
package abstract_lock_base;

import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;

public class Main {
    interface Forwarding extends Lock {
        ReentrantLock SHARED = new ReentrantLock();

        default void lockInterruptibly() throws InterruptedException { SHARED.lockInterruptibly(); }
        default boolean tryLock() { return SHARED.tryLock(); }
        default boolean tryLock(long time, TimeUnit unit) throws InterruptedException {
            return SHARED.tryLock(time, unit);
        }
        default void unlock() { SHARED.unlock(); }
        default Condition newCondition() { return SHARED.newCondition(); }
    }

    static final class Mismatched implements Forwarding {
        public void lock() { OTHER.lock(); }
    }

    public static final ReentrantLock OTHER = new ReentrantLock();
    private final Lock lock = new Mismatched();

    public void awaitTurn() {
        lock.lock();
        lock.unlock();
    }
}
