package library_base_close_library;

import java.util.concurrent.locks.Lock;

public class Releaser {
    private final Lock lock;

    public Releaser(Lock lock) { this.lock = lock; }

    public void close() { lock.unlock(); }
}
