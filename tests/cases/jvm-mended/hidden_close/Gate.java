package hidden_close.core;

import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;

public interface Gate {
    Hold hold();

    void run(Runnable work);

    static Gate create() { return new LockingGate(); }
}

class Hold implements AutoCloseable {
    final Lock lock;

    Hold(Lock lock) { this.lock = lock; }

    public void close() { lock.unlock(); }
}

class LockingGate implements Gate {
    private final Lock lock = new ReentrantLock();

    public Hold hold() { return new Hold(lock); }

    public void run(Runnable work) {
        lock.lock();
        try (Hold hold = new Hold(lock)) {
            work.run();
        }
    }
}
