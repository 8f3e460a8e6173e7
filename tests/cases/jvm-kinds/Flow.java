import java.util.concurrent.locks.*;

/** What one method does with its locks. A line that ends in a code is the main location of a finding with that code. */
public class Flow {
    private final ReentrantLock lock = new ReentrantLock();
    private final boolean shared = Boolean.getBoolean("shared");
    private boolean changing;
    private long total;
    private int count;

    public void set(boolean value) { changing = value; }

    public void parameterTwice(boolean safe, Runnable work) {
        if (safe) lock.lock();
        try { work.run(); } finally { if (safe) lock.unlock(); }
    }

    public void finalFieldTwice(Runnable work) {
        if (shared) lock.lock();
        try { work.run(); } finally { if (shared) lock.unlock(); }
    }

    public void conjunctionTwice(boolean a, Object b, Runnable work) {
        if (a && b != null) lock.lock();
        try { work.run(); } finally { if (a && b != null) lock.unlock(); }
    }

    public void longTwice(long nanos, Runnable work) {
        if (nanos > 0) lock.lock();
        try { work.run(); } finally { if (nanos > 0) lock.unlock(); }
    }

    public void changingFieldTwice() {
        if (changing) lock.lock();
        if (changing) lock.unlock(); // bad-unlock
    } // leak

    public void changedBetween(int n) {
        if (n > 0) lock.lock();
        n--;
        if (n > 0) lock.unlock(); // bad-unlock
    } // leak

    public void nullable(Lock maybe, Runnable work) {
        if (maybe != null) maybe.lock();
        try { work.run(); } finally { if (maybe != null) maybe.unlock(); }
    }

    public void chosen(boolean write, ReadWriteLock rw, Runnable work) {
        Lock chosen = write ? rw.writeLock() : rw.readLock();
        chosen.lock();
        try { work.run(); } finally { if (write) rw.writeLock().unlock(); else rw.readLock().unlock(); }
    }

    public void spin(Runnable work) {
        while (!lock.tryLock()) Thread.yield();
        try { work.run(); } finally { lock.unlock(); }
    }

    public void cases(int n) {
        lock.lock();
        switch (n) {
            case 1: lock.unlock(); return;
            case 7: return; // leak
            default: lock.unlock();
        }
    }

    public void allCases(int n) {
        lock.lock();
        switch (n) {
            case 1: case 2: count++;
            case 3: lock.unlock(); break;
            default: lock.unlock();
        }
    }

    public long arithmetic(long n, double x, int[] items) {
        int length = items.length;
        lock.lock();
        long result = total += n / 2 + (long) (x / n) + items.length + (count++ << length);
        synchronized (this) { count = -count; }
        lock.unlock();
        return result;
    }

    public void division(int n) {
        lock.lock();
        count /= n; // leak-on-throw
        lock.unlock();
    }

    public void element(int[] items) {
        lock.lock();
        items[0] = 1; // leak-on-throw
        lock.unlock();
    }

    public void cast(Object value) {
        lock.lock();
        String text = (String) value; // leak-on-throw
        lock.unlock();
    }

    public void errorsAreNotExceptions(Runnable work) {
        lock.lock();
        try { work.run(); } catch (Exception e) { count++; } // leak-on-throw
        lock.unlock();
    }

    public void everythingIsCaught(Runnable work) {
        lock.lock();
        try { work.run(); } catch (Exception e) { count--; } catch (Throwable e) { count++; }
        lock.unlock();
    }

    public void otherName(Lock a, Lock b) {
        a.lock();
        b.unlock(); // bad-unlock
    }

    public void elementTwice(Lock[] locks) {
        Lock first = locks[0], again = locks[0];
        first.lock();
        again.unlock(); // bad-unlock
    }

    public void previous(Lock[] locks) {
        Lock before = null;
        for (Lock each : locks) {
            if (before != null) { before.lock(); before.unlock(); }
            before = each;
        }
    }

    static final class Link extends ReentrantLock { volatile Link next; }

    public void handOverHand(Link link) {
        link.lock();
        for (Link next; (next = link.next) != null; link = next) {
            next.lock();
            link.unlock();
        }
        link.unlock();
    }

    public void releasesOnlyTheLast(Link link) {
        Link last;
        do {
            last = link;
            last.lock();
            link = last.next; // lost-lock
        } while (link != null);
        last.unlock();
    } // leak

    public void forever() {
        while (true) lock.lock(); // unbounded-count
    }
}
