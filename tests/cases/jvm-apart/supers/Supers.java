package supers;

import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.*;

/** An operation that is called through `super` is still one, and may not be that of an override. */
public class Supers {
    public static class Base {
        private boolean held;

        public void lock() { held = true; }

        public void unlock() { held = false; }
    }

    public abstract static class Inheriting extends Base implements Lock {
        public void leaks() { super.lock(); } // leak

        public void releases() { super.unlock(); } // bad-unlock
    }

    public static class Between extends Base {
        public void mayLock() { super.lock(); } // unknown-ancestry
    }

    public abstract static class Below extends Between implements Lock {}

    public static final class Plain extends ReentrantLock {
        public void balanced() { super.lock(); unlock(); }
    }

    public static final class Delegating extends ReentrantLock {
        private final Lock inner = new ReentrantLock();

        public void lock() { inner.lock(); }

        public void unlock() { inner.unlock(); }

        public boolean tryLock(long time, TimeUnit unit) { return super.tryLock(); }

        public void mixed() { super.lock(); unlock(); } // unsupported
    }
}
