package library_close_twice_library;

import java.util.concurrent.locks.Lock;

public final class Unlocker implements AutoCloseable {
    private final Lock lock;

    public Unlocker(Lock lock) { this.lock = lock; }

    public void close() { lock.unlock(); }
}
