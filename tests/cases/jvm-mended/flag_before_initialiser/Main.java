// expect: unguarded
// The superclass's constructor calls reset() while `locking` is still false, so `total` is written without its guard.
package flag_before_initialiser;

import java.util.concurrent.locks.ReentrantLock;
import javax.annotation.concurrent.GuardedBy;

public class Main {
    static final ReentrantLock LOCK = new ReentrantLock();

    abstract static class Resettable {
        Resettable() { reset(); }

        abstract void reset();
    }

    public static final class Counter extends Resettable {
        @GuardedBy("LOCK") private static int total;
        private boolean locking = true;

        @Override
        void reset() {
            if (locking) LOCK.lock();
            try {
                total = 0;
            } finally {
                if (locking) LOCK.unlock();
            }
        }
    }
}
