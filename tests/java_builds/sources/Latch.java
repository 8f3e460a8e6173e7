import java.util.concurrent.locks.*;

/** A wrapper: `take` hands the lock to its caller, who gives it back by closing the result. */
public class Latch {
    private final Lock lock = new ReentrantLock();
    private final Hold hold = new Hold();

    public final class Hold implements AutoCloseable {
        public void close() { lock.unlock(); }
    }

    public final Hold take() {
        lock.lock();
        return hold;
    }
}
