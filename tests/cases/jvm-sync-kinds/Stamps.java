import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.*;
import javax.annotation.concurrent.GuardedBy;

/** Each line that ends in a comment has a finding with that code, and no other line has one. */
public class Stamps {
    private final StampedLock lock = new StampedLock(), other = new StampedLock();
    @GuardedBy("lock") private int guarded;
    private int plain;
    private long kept;

    public int read() { long s = lock.readLock(); try { return guarded; } finally { lock.unlockRead(s); } }
    public void anyMode() { long s = lock.writeLock(); try { guarded++; } finally { lock.unlock(s); } }
    public void interruptibly() throws Exception { long s = lock.writeLockInterruptibly(); lock.unlockWrite(s); }
    public void tried() { long s = lock.tryWriteLock(); if (s != 0) lock.unlockWrite(s); }
    public void timed() throws Exception { long s = lock.tryReadLock(1, TimeUnit.SECONDS); if (0 == s) return; lock.unlockRead(s); }
    public void flagged(Runnable r) { long s = 0; try { r.run(); s = lock.writeLock(); r.run(); } finally { if (s != 0) lock.unlock(s); } }
    public void view() { lock.asWriteLock().lock(); try { guarded++; } finally { lock.asWriteLock().unlock(); } }

    public void wrongMode() { long s = lock.readLock(); lock.unlockWrite(s); } // bad-unlock
    public void wrongLock() { long s = lock.readLock(); other.unlockRead(s); } // bad-unlock
    public void twice() { long s = lock.writeLock(); lock.unlock(s); lock.unlock(s); } // bad-unlock
    public void failedTry() { long s = lock.tryWriteLock(); lock.unlockWrite(s); } // bad-unlock
    public void optimistic() { lock.unlock(lock.tryOptimisticRead()); } // bad-unlock
    public void fromField() { lock.unlockWrite(kept); } // bad-unlock
    public void dropped() { lock.writeLock(); } // leak
    public void throwing(Runnable r) { long s = lock.writeLock(); r.run(); lock.unlockWrite(s); } // leak-on-throw
    public void withoutStamp() { lock.tryUnlockWrite(); } // unsupported
    public void monitor() { synchronized (lock) { guarded++; } } // unguarded
    public int unvalidated() { lock.tryOptimisticRead(); return guarded; } // unguarded
    public void readView() { lock.asReadLock().lock(); try { guarded = 1; } finally { lock.asReadLock().unlock(); } } // unguarded

    public int validated() {
        long s = lock.tryOptimisticRead();
        int seen = plain;
        if (lock.validate(s)) return seen;
        s = lock.readLock();
        try { return plain; } finally { lock.unlockRead(s); }
    }

    public void upgrade() {
        long s = lock.readLock();
        try {
            while (guarded == 0) {
                long w = lock.tryConvertToWriteLock(s);
                if (w != 0) { s = w; guarded = 1; break; }
                lock.unlockRead(s);
                s = lock.writeLock();
            }
        } finally { lock.unlock(s); }
    }

    public void downgrade() {
        long s = lock.writeLock();
        try { guarded = 1; s = lock.tryConvertToReadLock(s); plain = guarded; } finally { lock.unlock(s); }
    }

    public void fromOptimistic() {
        long w = lock.tryConvertToWriteLock(lock.tryOptimisticRead());
        if (w != 0) { guarded = 1; lock.tryConvertToOptimisticRead(w); }
    }

    public void oldStamp() { long s = lock.readLock(); lock.tryConvertToWriteLock(s); lock.unlock(s); } // bad-unlock
    public void overwritten() { long s = lock.readLock(); s = lock.tryConvertToWriteLock(s); lock.unlock(s); } // bad-unlock
    public void afterDowngrade() { long s = lock.tryConvertToReadLock(lock.writeLock()); guarded = 1; lock.unlock(s); } // unguarded

    private long enter() { return lock.writeLock(); }
    private void leave(long s) { lock.unlockWrite(s); }
    private void bump() { guarded++; }
    public void helpers() { long s = enter(); try { bump(); } finally { leave(s); } }
    public void helperInWrongMode() { long s = lock.readLock(); leave(s); } // bad-unlock
}
