import java.util.concurrent.locks.*;

/** A subclass that is not in the input could write the field while `work` runs. */
public class Extensible {
    protected Lock lock = new ReentrantLock();

    public void go(Runnable work) {
        lock.lock();
        try { work.run(); } finally { lock.unlock(); }
    }
}
