package supers;

import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.*;

/** A method that is called through `super` may be an operation, and may not be of the lock that `this` is. */
public class Supers {
    public static class Base {
        private boolean held;

        public void lock() { held = true; }

        public void unlock() { held = false; }
    }

    public abstract static class Inheriting extends Base implements Lock {
        public void leaks() { super.lock(); } // unknown-ancestry

        public void releases() { super.unlock(); } // unknown-ancestry
    }

    public static class Between extends Base {
        public void mayLock() { super.lock(); } // unknown-ancestry
    }

    public abstract static class Below extends Between implements Lock {}

    public interface Traced { default void unlock() {} }

    public static final class Tracing extends ReentrantLock implements Traced {
        public void leaks() { lock(); Traced.super.unlock(); } // unknown-ancestry
    }

    public interface First extends Lock { default void lock() {} }

    public interface Second extends First { default void lock() {} }

    public abstract static class OfFirst implements First {
        public void mixed() { First.super.lock(); unlock(); } // unsupported
    }

    public abstract static class OfSecond extends OfFirst implements Second {}

    public static final class Beside extends ReentrantLock implements First {
        public void mixed() { First.super.lock(); unlock(); } // unsupported
    }

    public static class Private extends missing.Library {
        private void lock() {}

        public void work() { lock(); }
    }

    public interface Gate<T> {
        void enter(T key);

        void leave(T key);
    }

    public static final class Named implements Gate<String> { // bad-declaration
        public void enter(String key) {}

        public void leave(String key) {}
    }

    public static void overridden(Named gate) { gate.enter("a"); } // bad-declaration

    public static final class Plain extends ReentrantLock {
        public void balanced() { super.lock(); unlock(); }
    }

    public static final class Delegating extends ReentrantLock {
        private final Lock inner = new ReentrantLock();

        public void lock() { inner.lock(); } // leak

        public void unlock() { inner.unlock(); } // bad-unlock

        public boolean tryLock(long time, TimeUnit unit) { return super.tryLock(); }

        public void mixed() { super.lock(); unlock(); } // unsupported
    }
}
