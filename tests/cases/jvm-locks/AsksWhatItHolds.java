// expect: accept
// system: jvm-locks
// A lock that the method took is known to be held. Of another lock, and of a count, any answer is possible.
import java.util.concurrent.locks.*;

public class AsksWhatItHolds {
    private final ReentrantLock lock = new ReentrantLock(), other = new ReentrantLock();
    private final ReentrantReadWriteLock rw = new ReentrantReadWriteLock();

    public void run(Runnable work) {
        lock.lock();
        try {
            if (other.isHeldByCurrentThread() || rw.getReadHoldCount() > 0) work.run();
        } finally {
            if (lock.isHeldByCurrentThread()) lock.unlock();
        }
    }
}
