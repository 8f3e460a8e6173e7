import java.util.concurrent.locks.StampedLock;

/** The tests of a stamp's mode, which Java 8 lacks. */
public class StampModes {
    private final StampedLock lock = new StampedLock();
    private int plain;

    public int retry() {
        long s = lock.tryOptimisticRead();
        try {
            for (;; s = lock.readLock()) {
                if (s == 0) continue;
                int seen = plain;
                if (lock.validate(s)) return seen;
            }
        } finally { if (StampedLock.isReadLockStamp(s)) lock.unlockRead(s); }
    }

    public void either(boolean write) {
        long s = write ? lock.writeLock() : lock.tryOptimisticRead();
        if (StampedLock.isLockStamp(s)) lock.unlock(s);
    }

    public void wrongTest() { long s = lock.readLock(); if (StampedLock.isWriteLockStamp(s)) lock.unlock(s); } // leak
}
