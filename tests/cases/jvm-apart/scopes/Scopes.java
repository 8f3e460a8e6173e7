package scopes;

import notes.Notes.*;

/** A member that a class does not inherit does not hide one of the class around it. */
public class Scopes {
    private final Object lock = new Object();

    private Object mutex() { return lock; }

    static class Base {
        private final Object lock = new Object(), unshared = new Object();

        private Object mutex() { return lock; }
    }

    public class Inner extends Base {
        @GuardedBy("lock") int byField;
        @GuardedBy("mutex()") int byGetter;
        @GuardedBy("unshared") int byNoOther;

        public void field() { synchronized (((Base) this).lock) { byField++; } } // unguarded

        public void getter() { synchronized (((Base) this).lock) { byGetter++; } } // unguarded

        public void outer() { synchronized (lock) { byField += byGetter; } }

        public void onlyCandidate() { synchronized (((Base) this).unshared) { byNoOther++; } }
    }
}
