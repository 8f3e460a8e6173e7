package library_view_locks_library;

import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;

public final class EagerViews implements ReadWriteLock {
    public final ReentrantReadWriteLock inner = new ReentrantReadWriteLock();

    public Lock readLock() {
        inner.readLock().lock();
        return inner.readLock();
    }

    public Lock writeLock() { return inner.writeLock(); }
}
