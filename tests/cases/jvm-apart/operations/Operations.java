package operations;

import java.util.concurrent.locks.*;
import notes.Notes.*;

/** A call of a lock's operation or view is one instruction, which must not hide what its target asks for or does. */
public class Operations {
    static final Object MUTEX = new Object();

    static class Taking implements ReadWriteLock {
        final Lock lock = new ReentrantReadWriteLock().writeLock();

        @LockMethod("lock") public Lock readLock() { lock.lock(); return lock; } // overreach

        public Lock writeLock() { return lock; }
    }

    public static void declaredView(ReadWriteLock rw) { rw.readLock(); }

    public static void plainView(ReadWriteLock rw) { rw.writeLock(); }

    static class Guarded extends ReentrantLock {
        @GuardedBy("MUTEX") public boolean tryLock() { return super.tryLock(); } // overreach
    }

    public static void guardedOverride(Lock lock) { if (lock.tryLock()) lock.unlock(); } // unguarded

    public static void guardHeld(Lock lock) { synchronized (MUTEX) { if (lock.tryLock()) lock.unlock(); } }

    static class Counter {
        @GuardedBy("this") int entered;

        void enter() { entered++; } // unguarded

        void leave() {}
    }

    static class Latch extends Counter {}

    public static void inheritedOperation() {
        Latch latch = new Latch();
        latch.enter();
        latch.leave();
    }
}
