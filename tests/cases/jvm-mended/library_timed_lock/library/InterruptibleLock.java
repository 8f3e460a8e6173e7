package library_timed_lock_library;

import java.util.concurrent.locks.ReentrantLock;

public class InterruptibleLock extends ReentrantLock {
    @Override
    public void lock() {
        try {
            super.lockInterruptibly();
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }
}
