package names;

import missing.Library.Shared;
import notes.Notes.*;

/** A name in a guard means what it does in the source, or is refused. */
public class Names {
    private final Object lock = new Object();

    public class Inner {
        @GuardedBy("#1") public Inner(Object mutex) {}
    }

    public void outerHeld(Object mutex) { synchronized (this) { new Inner(mutex); } } // unguarded

    public void argumentHeld(Object mutex) { synchronized (mutex) { new Inner(mutex); } }

    public void local() {
        class Local {
            @GuardedBy("#1") Local(Object mutex) {} // unresolved-guard
        }
    }

    public void uncaptured(Object lock) {
        new Object() {
            @GuardedBy("lock") int unclear;
            @GuardedBy("Names.this.lock") int clear;

            public void first() { synchronized (Names.this.lock) { unclear++; } } // unresolved-guard

            public void second() { synchronized (Names.this.lock) { clear++; } }
        };
    }

    public Runnable aroundLambda(Object lock) {
        return () -> new Object() {
            @GuardedBy("lock") int unclear;

            public void first() { synchronized (Names.this.lock) { unclear++; } } // unresolved-guard
        };
    }

    static final Object fixed = new Object();
    static final java.util.function.Consumer<Object> IN_STATIC = fixed -> new Object() {
        @GuardedBy("fixed") int unclear;

        public void first() { synchronized (Names.fixed) { unclear++; } } // unresolved-guard
    };

    public Names(Object lock) {}

    final Object inInitialiser = new Object() {
        @GuardedBy("lock") int clear;

        public void first() { synchronized (lock) { clear++; } }
    };

    public void besideLocalClass() {
        class Holder { static final Object LOCK = new Object(); }
        new Holder() {
            @GuardedBy("Holder.LOCK") int unclear;

            public void first() { synchronized (names.Holder.LOCK) { unclear++; } } // unresolved-guard
        };
    }

    public abstract class Abstract {
        @GuardedBy("lock") abstract void work(Object lock);

        public void field(Object other) { synchronized (Names.this.lock) { work(other); } } // unguarded

        public void parameter(Object other) { synchronized (other) { work(other); } }
    }

    static class Parent {
        static class Holder { static final Object LOCK = new Object(); }
    }

    public static class Child extends Parent {
        @GuardedBy("Holder.LOCK") int count;

        public void ofPackage() { synchronized (names.Holder.LOCK) { count++; } } // unguarded

        public void inherited() { synchronized (Holder.LOCK) { count++; } }
    }

    static class Hiding extends Parent { private static class Holder {} }

    public static class Hidden extends Hiding {
        @GuardedBy("Holder.LOCK") int count;

        public void above() { synchronized (Parent.Holder.LOCK) { count++; } } // unresolved-guard
    }

    public static class Importing {
        @GuardedBy("Shared.LOCK") int count;
        @GuardedBy("names.Shared.LOCK") int inFull;

        public Object imported() { return Shared.LOCK; }

        public void ofPackage() { synchronized (names.Shared.LOCK) { count++; } } // unresolved-guard

        public void named() { synchronized (names.Shared.LOCK) { inFull++; } }
    }

    interface Source { Object get(); }

    static final class Fixed implements Source { public Object get() { return Holder.LOCK; } }

    public static final class Lambda {
        private final Source source = Object::new;
        @GuardedBy("source.get()") int count;

        public void bump() { synchronized (Holder.LOCK) { count++; } } // unresolved-guard
    }

    interface Defaults { static Object mutex() { return Holder.LOCK; } }

    static class Own {
        final Object own = new Object();

        Object mutex() { return own; }
    }

    static class Counter extends Own implements Defaults {
        @GuardedBy("mutex()") int count;

        void bump() { synchronized (own) { count++; } } // unresolved-guard
    }

    static class Other extends Counter { Object mutex() { return this; } }
}

class Holder { static final Object LOCK = new Object(); }
