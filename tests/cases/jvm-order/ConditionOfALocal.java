// expect: accept
// system: jvm-order
// The constructor makes the condition from a variable, which is the lock of the field.
import java.util.concurrent.locks.*;

public class ConditionOfALocal {
    private final Lock lock;
    private final Condition changed;
    private boolean ready;

    public ConditionOfALocal(boolean fair) {
        Lock made = new ReentrantLock(fair);
        changed = made.newCondition();
        lock = made;
    }

    private Lock lock() { return lock; }

    public void await() throws InterruptedException {
        lock().lock();
        try {
            while (!ready) changed.await();
        } finally { lock().unlock(); }
    }
}
