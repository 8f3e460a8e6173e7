// expect: bad-unlock
// The inherited tryLock() takes only the inner lock. GatedLock.unlock() also releases the gate, and so throws.
package sub_lock_inherits_try_lock;

import java.util.concurrent.locks.Lock;

public class Main {
    private final Lock lock = new GatedLock();

    public void tryToRun(Runnable work) {
        if (lock.tryLock()) {
            try { work.run(); } finally { lock.unlock(); }
        }
    }
}
