import java.util.concurrent.locks.ReentrantLock;
import javax.annotation.concurrent.GuardedBy;

public class Counter {
    private final ReentrantLock lock = new ReentrantLock();
    @GuardedBy("lock") private int count;

    private void enter() { lock.lock(); }

    public int next(Runnable work) {
        enter();
        try { work.run(); return ++count; } finally { lock.unlock(); }
    }
}
