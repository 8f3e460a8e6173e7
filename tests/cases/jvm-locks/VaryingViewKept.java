// expect: accept
// system: jvm-locks
// This readLock() does not return one lock every time, so its result is kept for the unlock.
import java.util.concurrent.locks.*;

public class VaryingViewKept {
    private static final class Switchable implements ReadWriteLock {
        private final ReadWriteLock inner = new ReentrantReadWriteLock();
        volatile boolean exclusive;

        public Lock readLock() { return exclusive ? inner.writeLock() : inner.readLock(); }
        public Lock writeLock() { return inner.writeLock(); }
    }

    private final Switchable rw = new Switchable();

    public void makeExclusive() { rw.exclusive = true; }

    public void read(Runnable work) {
        Lock lock = rw.readLock();
        lock.lock();
        try { work.run(); } finally { lock.unlock(); }
    }
}
