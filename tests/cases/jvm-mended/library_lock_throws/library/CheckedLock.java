package library_lock_throws_library;

import java.util.concurrent.locks.ReentrantLock;

public class CheckedLock extends ReentrantLock {
    @Override
    public void lock() {
        if (Thread.currentThread().isInterrupted()) throw new IllegalStateException();
        super.lock();
    }
}
