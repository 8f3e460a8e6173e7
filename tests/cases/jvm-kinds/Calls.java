import java.util.concurrent.locks.*;

/** Inferred effects, virtual calls and entry points. */
public class Calls {
    private final ReentrantLock lock = new ReentrantLock();
    private final Lock[] stripes = {new ReentrantLock()};
    private int count;

    private int twice(int n) { return 2 * n; }

    private int twiceByRecursion(int n) { return n <= 0 ? 0 : 2 + twiceByRecursion(n - 1); }

    public int overridable() { return 1; }

    public void cannotThrow() {
        lock.lock();
        count = twice(count);
        lock.unlock();
    }

    public void mayOverflowTheStack() {
        lock.lock();
        count = twiceByRecursion(count); // leak-on-throw
        lock.unlock();
    }

    public void mayBeOverridden() {
        lock.lock();
        count = overridable(); // leak-on-throw
        lock.unlock();
    }

    public Lock exposedLock() { return lock; }

    public void overridableGetter() {
        Lock taken = exposedLock();
        taken.lock();
        lock.unlock(); // bad-unlock
    }

    private Lock stripe(int key) {
        Lock stripe = stripes[key];
        stripe.lock();
        return stripe;
    }

    private Lock tryStripe(int key) {
        Lock stripe = stripes[key];
        return stripe.tryLock() ? stripe : null;
    }

    public void returnedLocks(int key, Runnable work) {
        Lock held = stripe(key);
        try { work.run(); } finally { held.unlock(); }
        held = tryStripe(key);
        if (held != null) try { work.run(); } finally { held.unlock(); }
    }

    public void dropsTheResult() {
        stripe(0);
    } // leak

    private void lockIf(boolean wanted) { if (wanted) lock.lock(); }

    public void conditionalHelper(boolean wanted, Runnable work) {
        lockIf(wanted);
        try { work.run(); } finally { if (wanted) lock.unlock(); }
    }

    private void takeAfter(int n) { if (n > 0) takeLater(n); else lock.lock(); }

    private void takeLater(int n) { takeAfter(n - 1); }

    private void nested(int n, Runnable work) {
        lock.lock();
        try { if (n > 0) nested(n - 1, work); else work.run(); } finally { lock.unlock(); }
    }

    public void recursion(int n, Runnable work) {
        takeAfter(n);
        try { nested(n, work); } finally { lock.unlock(); }
    }

    private void takeMany(int n) {
        lock.lock(); // unbounded-count
        if (n > 0) takeMany(n - 1);
    }

    private static void release(Lock a, Lock b) { a.unlock(); b.unlock(); }

    public void oneHoldTwoNames() {
        lock.lock();
        release(lock, lock); // bad-unlock
    }

    private void forgetsFinally(Runnable work) {
        lock.lock();
        work.run(); // leak-on-throw
        lock.unlock();
    }

    public void innocent(Runnable work) { forgetsFinally(work); }

    public void alsoInnocent(Runnable work) { forgetsFinally(work); }

    private interface Taker { void take(Lock lock); }

    private static class Plain implements Taker { public void take(Lock lock) { lock.lock(); } }

    private static class Spinning implements Taker { public void take(Lock lock) { while (!lock.tryLock()) {} } }

    public void agreeingTargets(boolean spin) {
        Taker taker = spin ? new Spinning() : new Plain();
        taker.take(lock);
        lock.unlock();
    }

    private interface Opener { void open(Lock lock); }

    private static class Locking implements Opener { public void open(Lock lock) { lock.lock(); } } // leak

    public void lambdaAmongTargets(boolean really) {
        Opener opener = really ? new Locking() : ignored -> {};
        try { opener.open(lock); } catch (Throwable e) { return; }
        lock.unlock(); // bad-unlock
    }

    class Inner {
        private void take() { lock.lock(); }

        void run(Runnable work) {
            take();
            try { work.run(); } finally { lock.unlock(); }
        }
    }

    public void inner(Runnable work) { new Inner().run(work); }

    static class Base {
        final Lock own = new ReentrantLock();

        public void run() { own.lock(); } // leak
    }

    static class InheritsRun extends Base implements Runnable {}

    static class Hidden {
        final Lock own = new ReentrantLock();

        protected void begin() { own.lock(); }

        public void balanced() { begin(); own.unlock(); }

        protected void uncalled() { own.lock(); } // leak

        public void open() { own.lock(); } // leak

        public String toString() { own.lock(); return ""; } // leak
    }

    public static final class Shown extends Hidden {}

    private void referenced() { lock.lock(); } // leak

    public Runnable reference() { return this::referenced; }

    public AutoCloseable unlocker() { return lock::unlock; } // escaping-reference

    static class Initialised {
        static final Lock LOCK = new ReentrantLock();
        static { LOCK.lock(); } // leak
    }

    public static class Delegating extends ReentrantLock {
        private final Lock inner = new ReentrantLock();

        public void lock() { inner.lock(); } // leak

        public void unlock() { inner.unlock(); } // bad-unlock
    }

    interface Lockable { void lock(); }

    static class Both extends ReentrantLock implements Lockable {}

    public void throughAnotherType() {
        Lockable lockable = new Both();
        lockable.lock(); // unknown-ancestry
    }
}
