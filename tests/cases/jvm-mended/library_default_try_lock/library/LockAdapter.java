package library_default_try_lock_library;

import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.Lock;

public interface LockAdapter extends Lock {
    default void lock() {}
    default void unlock() {}
    default void lockInterruptibly() { lock(); }
    default boolean tryLock() { return true; }
    default boolean tryLock(long time, TimeUnit unit) { return false; }
    default Condition newCondition() { throw new UnsupportedOperationException(); }
}
