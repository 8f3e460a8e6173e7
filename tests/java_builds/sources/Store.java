import java.util.concurrent.locks.*;

class Store {
    private final Lock lock = new ReentrantLock();

    void begin() { lock.lock(); }

    void both() {
        begin();
        lock.unlock();
    }
}
