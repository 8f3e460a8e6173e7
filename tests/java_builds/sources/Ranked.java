import java.util.concurrent.locks.*;

/** The possible faults come first, by name and by line. */
public class Ranked {
    private final Lock lock = new ReentrantLock();

    public void aCallMayThrow(Runnable work) {
        lock.lock();
        work.run();
        lock.unlock();
    }

    public void bothWays(Runnable work, boolean skip) {
        lock.lock();
        work.run();
        if (skip) return;
        lock.unlock();
    }

    public void declaresItsException() throws InterruptedException {
        lock.lock();
        Thread.sleep(1);
        lock.unlock();
    }

    public void returnsEarly(boolean skip) {
        lock.lock();
        if (skip) return;
        lock.unlock();
    }
}
