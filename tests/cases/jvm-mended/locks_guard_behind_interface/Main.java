// expect: bad-unlock
// options: --system jvm-locks
// Callers see only Store, which declares no guard, so flush() releases a lock that is not held.
package locks_guard_behind_interface;

import java.util.concurrent.locks.ReentrantLock;
import javax.annotation.concurrent.GuardedBy;

public class Main {
    public interface Store {
        void flush();
    }

    private static final class GuardedStore implements Store {
        private final ReentrantLock lock = new ReentrantLock();

        @GuardedBy("lock")
        public void flush() {
            lock.unlock();
            try { Thread.yield(); } finally { lock.lock(); }
        }
    }

    public static Store open() { return new GuardedStore(); }
}
