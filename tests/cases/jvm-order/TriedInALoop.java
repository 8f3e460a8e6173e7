// expect: accept
// system: jvm-order
// No hold is left over from a failed attempt, or from a round that has thrown.
import java.util.concurrent.locks.*;

public class TriedInALoop {
    private final Lock lock = new ReentrantLock();
    private int failures;

    public void repeat(Runnable task) {
        for (int round = 0; round < 3; round++) {
            try {
                if (!lock.tryLock()) lock.lockInterruptibly();
                try { task.run(); } finally { lock.unlock(); }
            } catch (InterruptedException | RuntimeException e) {
                fail();
            }
        }
    }

    public synchronized void fail() {
        lock.lock();
        try { failures++; } finally { lock.unlock(); }
    }
}
