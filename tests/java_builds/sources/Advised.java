import java.util.concurrent.locks.*;
import javax.annotation.concurrent.GuardedBy;

/** Each method has one finding whose help says how to declare it. The tests paste that help. */
public class Advised {
    @interface LockMethod { String[] value(); }
    @interface UnlockMethod { String[] value(); }
    @interface EnsuresLockHeldIf { String[] expression(); boolean result(); }

    private static final Lock SHARED = new ReentrantLock();
    private final Lock lock = new ReentrantLock();
    @GuardedBy("lock") private int count;
    @GuardedBy("Advised.class") private static int total;

    public void enter() { lock.lock(); }
    public void enter(Lock lock) { this.lock.lock(); lock.lock(); }
    public void enter(java.util.Date since) { SHARED.lock(); }
    public void enter(java.sql.Date since) { SHARED.lock(); }
    public boolean tryEnter() { return lock.tryLock(); }
    public void leave() { lock.unlock(); }
    public int size() { return count; }
    public static int total() { return total; }
}
