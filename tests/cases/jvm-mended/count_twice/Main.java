// expect: bad-unlock
// Both counts stand for the same holds, so the second loop releases a read lock that is no longer held.
package count_twice;

import java.util.concurrent.locks.ReentrantReadWriteLock;

public class Main {
    private final ReentrantReadWriteLock rw = new ReentrantReadWriteLock();

    public void read() {
        rw.readLock().lock();
        try { yieldToWriters(); } finally { rw.readLock().unlock(); }
    }

    public void yieldToWriters() {
        int holds = rw.getReadHoldCount();
        int sameHolds = rw.getReadHoldCount();
        for (int i = 0; i < holds; i++) rw.readLock().unlock();
        for (int i = 0; i < sameHolds; i++) rw.readLock().unlock();
        for (int i = 0; i < sameHolds; i++) rw.readLock().lock();
        for (int i = 0; i < holds; i++) rw.readLock().lock();
    }
}
