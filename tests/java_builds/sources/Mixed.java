import java.util.concurrent.locks.*;
import javax.annotation.concurrent.GuardedBy;

/** Two lock sites, a guard with two accesses, and one each of what neither system covers. */
public class Mixed extends Plain {
    private final Lock lock = new ReentrantLock();
    private final StampedLock stamped = new StampedLock();
    @GuardedBy("lock") private int count;

    public void bump() {
        lock.lock();
        count++;
        lock.unlock();
    }

    public synchronized void pause() throws InterruptedException { wait(); }

    public long stamp() { return stamped.writeLock(); }
}
