package library_lock_from_factory_library;

import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.ReentrantLock;

class TimedMutex extends ReentrantLock implements Mutex {
    @Override
    public void lock() {
        try {
            super.tryLock(1, TimeUnit.SECONDS);
        } catch (InterruptedException interrupted) {
            Thread.currentThread().interrupt();
        }
    }
}
