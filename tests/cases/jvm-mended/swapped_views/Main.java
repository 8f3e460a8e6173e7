// expect: unguarded
// This writeLock() returns the read lock, so several threads can write the field at once.
package swapped_views;

import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import javax.annotation.concurrent.GuardedBy;

public class Main {
    static final class ReadOnlyViews implements ReadWriteLock {
        private final ReentrantReadWriteLock inner = new ReentrantReadWriteLock();

        public Lock readLock() { return inner.readLock(); }
        public Lock writeLock() { return inner.readLock(); }
    }

    private final ReadOnlyViews lock = new ReadOnlyViews();
    @GuardedBy("lock") private int updates;

    public void update() {
        lock.writeLock().lock();
        try { updates++; } finally { lock.writeLock().unlock(); }
    }
}
