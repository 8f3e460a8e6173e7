import java.util.concurrent.locks.*;

/** `enter` has a counterpart, but its caller cannot tell whether it took the lock. */
public class Sometimes {
    private final Lock lock = new ReentrantLock();

    public final void enter() { if (System.nanoTime() > 0) lock.lock(); }

    public final void leave() { lock.unlock(); }
}
