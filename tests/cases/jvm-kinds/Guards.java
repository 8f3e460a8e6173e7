import java.util.*;
import java.util.concurrent.locks.*;

/** The forms of guards. Only jvm-guards finds anything here. */
public class Guards {
    private static final Object GLOBAL = new Object();
    private final Object mutex = new Object();
    private final Lock lock = new ReentrantLock();
    private final ReadWriteLock rw = new ReentrantReadWriteLock();
    private final Holder holder = new Holder();
    private Object changing = new Object();

    static class Holder { final Lock lock = new ReentrantLock(); }

    @Notes.GuardedBy("GLOBAL") private static int global = 1;
    @Notes.GuardedBy("Guards.class") private static long made;
    @Notes.GuardedBy("this") private long own = 1;
    @Notes.GuardedBy({"mutex", "lock"}) private int both;
    @Notes.GuardedBy("holder.lock") private int chained;
    @Notes.GuardedBy("mutex()") private int gotten;
    @Notes.GuardedBy("itself") private final List<String> list = new ArrayList<>();
    @Notes.GuardedBy("rw") private int table;
    @Notes.GuardedBy("lock") private int count;
    @Notes.GuardedBy("changing") private int adrift;

    public Guards() {}

    public Guards(Guards other) { own = other.own; } // unguarded

    public Guards(int n) { made++; } // unguarded

    public Object mutex() { return mutex; }

    public void renew() { changing = new Object(); }

    public static synchronized void statics() {
        made++;
        synchronized (GLOBAL) { global++; }
    }

    public synchronized void instanceIsNotClass() { made = 0; } // unguarded

    public void forms() {
        synchronized (mutex) {
            lock.lock();
            try { both++; } finally { lock.unlock(); }
            gotten++;
        }
        synchronized (mutex()) { gotten++; }
        synchronized (list) { list.add(""); }
        holder.lock.lock();
        try { chained++; } finally { holder.lock.unlock(); }
    }

    public void oneOfTwo() { synchronized (mutex) { both++; } } // unguarded

    public void notItself() { list.clear(); } // unguarded

    public void unresolved() { synchronized (changing) { adrift++; } } // unresolved-guard

    private int lookUp() { return table; }

    private void store() { table = lookUp() + 1; }

    public void underEither() {
        rw.readLock().lock();
        try { lookUp(); } finally { rw.readLock().unlock(); }
        rw.writeLock().lock();
        try { store(); } finally { rw.writeLock().unlock(); }
    }

    public void storesUnderRead() {
        rw.readLock().lock();
        try { store(); } finally { rw.readLock().unlock(); } // unguarded
    }

    private static void copy(Guards from, Guards to) { to.own = from.own; }

    public synchronized void oneGuardTwoNames() { copy(this, this); }

    public synchronized void copiesOut(Guards other) { copy(this, other); } // unguarded

    private void gap() {
        lock.unlock();
        count++; // unguarded
        lock.lock();
    }

    @Notes.GuardedBy("this")
    private void empty() {}

    public void callsUnheld() { empty(); } // unguarded

    public synchronized Runnable escapes() { return this::empty; } // escaping-reference

    @Notes.GuardedBy("this")
    public void declared() { own++; }

    public synchronized void callsDeclared() { declared(); }

    public class Inner {
        @Notes.GuardedBy("Guards.this") private int outer;
        @Notes.GuardedBy("mutex") private int lexical;

        public void run() {
            synchronized (Guards.this) { outer++; own++; }
            synchronized (mutex) { lexical++; }
            synchronized (list) { list.add(""); }
        }

        public synchronized void wrongThis() { outer++; } // unguarded

        public void notItself() { list.clear(); } // unguarded
    }

    public static class Counting extends ReentrantLock {
        @Notes.GuardedBy("this") private int depth;

        public void lock() { super.lock(); depth++; }

        public void unlock() { super.unlock(); depth--; } // unguarded
    }
}
