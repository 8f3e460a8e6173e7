// expect: reject
// system: jvm-order
// A lambda takes the lock inside a helper that, by itself, leaves all counts alone.
import java.util.concurrent.locks.*;

public class HandedByLambda {
    private final Lock lock = new ReentrantLock();
    private int count;

    private static void run(Runnable step) { step.run(); }

    public void add() {
        run(() -> lock.lock()); // fault
        try {
            synchronized (this) { count++; } // fault
        } finally { lock.unlock(); }
    }

    public synchronized void reset() { // fault
        lock.lock();
        try { count = 0; } finally { lock.unlock(); }
    }
}
