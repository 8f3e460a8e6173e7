import java.util.concurrent.*;
import java.util.concurrent.locks.*;
import javax.annotation.concurrent.GuardedBy;

/** Each line that ends in a comment has a finding with that code, and no other line has one. */
public class Waits {
    private static final Object SHARED = new Object();
    private final Object monitor = new Object();
    private Object changing = new Object();
    private final ReentrantLock lock = new ReentrantLock(), other = new ReentrantLock();
    private final Condition ready = lock.newCondition();
    private final ReadWriteLock rw = new ReentrantReadWriteLock();
    private final Condition written = rw.writeLock().newCondition();
    private final Lock given;
    private final Condition ofGiven;

    public Waits(Lock given) {
        this.given = given;
        ofGiven = given.newCondition();
    }

    public synchronized void ownMonitor() throws InterruptedException { wait(1); notify(); }
    public static synchronized void classMonitor() { Waits.class.notifyAll(); }
    public static void staticField() { synchronized (SHARED) { SHARED.notifyAll(); } }
    public void parameter(Object on) throws InterruptedException { synchronized (on) { on.wait(1, 1); } }
    public void timed() throws InterruptedException { synchronized (monitor) { TimeUnit.SECONDS.timedWait(monitor, 1); } }
    public void noMonitor() { monitor.notify(); } // unguarded-wait
    public void timedWithout() throws InterruptedException { TimeUnit.SECONDS.timedWait(monitor, 1); } // unguarded-wait
    public static synchronized void wrongMonitor() { SHARED.notify(); } // unguarded-wait
    public void afterTheBlock() { synchronized (monitor) { changing = null; } monitor.notifyAll(); } // unguarded-wait
    public void readTwice() { synchronized (changing) { changing.notify(); } } // unguarded-wait
    public void lockIsNoMonitor() { lock.lock(); try { lock.notify(); } finally { lock.unlock(); } } // unguarded-wait

    private void wake() { monitor.notifyAll(); }
    public void throughHelper() { synchronized (monitor) { wake(); } }
    public void helperWithout() { wake(); } // unguarded-wait
    @GuardedBy("monitor") public void declared() { monitor.notifyAll(); }

    public void condition() throws InterruptedException {
        lock.lock();
        try { ready.await(); ready.awaitNanos(1); ready.awaitUninterruptibly(); ready.signal(); } finally { lock.unlock(); }
    }
    public void ofWriteLock() { rw.writeLock().lock(); try { written.signal(); } finally { rw.writeLock().unlock(); } }
    public void ofAnyLock() { given.lock(); try { ofGiven.signalAll(); } finally { given.unlock(); } }
    public void local(Lock l) { Condition c = l.newCondition(); l.lock(); try { c.signal(); } finally { l.unlock(); } }
    public void noLock() { ready.signal(); } // unguarded-wait
    public void otherLock() { other.lock(); try { ready.signal(); } finally { other.unlock(); } } // unguarded-wait
    public void readLock() { rw.readLock().lock(); try { written.signal(); } finally { rw.readLock().unlock(); } } // unguarded-wait
    public void monitorIsNoLock() { synchronized (lock) { ready.signal(); } } // unguarded-wait
    public void stranger(Condition c) { lock.lock(); try { c.signal(); } finally { lock.unlock(); } } // unguarded-wait
    public void waitForAwait() throws Exception { lock.lock(); try { ready.wait(); } finally { lock.unlock(); } } // unguarded-wait

    private static void pause(Condition on) { on.awaitUninterruptibly(); }
    public void passed() { lock.lock(); try { pause(ready); } finally { lock.unlock(); } }
    public void passedWithout() { other.lock(); try { pause(ready); } finally { other.unlock(); } } // unguarded-wait

    public Runnable reference() { return monitor::notifyAll; } // escaping-reference
    public synchronized void later(Executor pool) { pool.execute(() -> notifyAll()); } // unguarded-wait
    public void referenceAtOnce() { synchronized (monitor) { Runnable r = monitor::notifyAll; r.run(); } }
}
