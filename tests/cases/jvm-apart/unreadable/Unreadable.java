package unreadable;

import java.util.concurrent.locks.*;
import notes.Notes.*;

/** A baseline may excuse a method whose declaration cannot be read, so no caller may take that for an empty one. */
public class Unreadable {
    interface Door { void open(); }

    static class Taking implements Door {
        volatile Lock lock = new ReentrantLock();

        @LockMethod("lock") public void open() { lock.lock(); } // bad-declaration
    }

    public static void throughInterface(Object door) { ((Door) door).open(); } // bad-declaration

    static class Guarded extends ReentrantLock {
        @GuardedBy("nowhere") public boolean tryLock() { return true; } // unresolved-guard
    }

    public static void throughLock(Lock lock) { if (lock.tryLock()) lock.unlock(); } // unresolved-guard
}
