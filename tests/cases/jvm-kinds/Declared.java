import java.util.concurrent.locks.*;

/** Effects that annotations declare. */
public class Declared {
    final Lock lock = new ReentrantLock();

    @Notes.LockMethod("lock")
    public void open() { lock.lock(); }

    @Notes.UnlockMethod("this.lock")
    public void close() { lock.unlock(); }

    @Notes.EnsuresLockHeldIf(expression = "lock", result = true)
    public boolean tryOpen() { return lock.tryLock(); }

    @Notes.EnsuresLockHeld("#1")
    public static void take(Lock other) throws InterruptedException { other.lockInterruptibly(); }

    @Notes.Holding("lock")
    public void pause(Runnable work) {
        lock.unlock();
        try { work.run(); } finally { lock.lock(); }
    }

    public void use(Runnable work) throws InterruptedException {
        open();
        try { pause(work); } finally { close(); }
        if (tryOpen()) close();
        take(lock);
        close();
    }

    public void neverCloses() {
        open();
    } // leak

    public void pausesUnheld(Runnable work) { pause(work); } // jvm-locks:bad-unlock jvm-guards:unguarded

    @Notes.LockMethod("lock")
    public void breaksItsWord(boolean really) {
        if (really) lock.lock();
    } // effect-mismatch

    @Notes.EnsuresLockHeldIf(expression = "lock", result = true)
    public boolean inverted() { return !lock.tryLock(); } // leak effect-mismatch

    @Notes.LockMethod("missing")
    public void misspelled() {} // bad-declaration

    public Runnable opener() { return this::open; } // escaping-reference

    public static class Inherits extends Declared {
        public void open() { super.open(); }
    }

    public static class Forgets extends Declared {
        public void close() {} // leak
    }
}
