import java.util.concurrent.locks.*;

public class Nest {
    private Lock lock = new ReentrantLock();
    private final Runnable reset = new Runnable() {
        public void run() { lock = new ReentrantLock(); }
    };

    public void use() {
        lock.lock();
        try { reset.run(); } finally { lock.unlock(); }
    }
}
