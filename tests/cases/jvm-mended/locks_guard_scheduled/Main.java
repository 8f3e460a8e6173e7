// expect: bad-unlock
// options: --system jvm-locks
// The scheduler calls flush() without its guard, so flush() releases a lock that is not held.
package locks_guard_scheduled;

import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.util.concurrent.locks.ReentrantLock;
import javax.annotation.concurrent.GuardedBy;

public class Main {
    @Retention(RetentionPolicy.RUNTIME)
    public @interface Scheduled {}

    private final ReentrantLock lock = new ReentrantLock();

    @Scheduled
    @GuardedBy("lock")
    void flush() {
        lock.unlock();
        try { Thread.yield(); } finally { lock.lock(); }
    }
}
