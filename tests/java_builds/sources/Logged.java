import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.*;

/** Only its `unlock` is at fault: the log may throw before the release. */
public class Logged implements Lock {
    private final Lock inner = new ReentrantLock();
    private final Runnable log;

    public Logged(Runnable log) { this.log = log; }

    public void lock() { inner.lock(); }
    public void lockInterruptibly() throws InterruptedException { throw new UnsupportedOperationException(); }
    public boolean tryLock() { return inner.tryLock(); }
    public boolean tryLock(long time, TimeUnit unit) { return false; }
    public Condition newCondition() { return inner.newCondition(); }

    public void unlock() {
        log.run();
        inner.unlock();
    }
}
