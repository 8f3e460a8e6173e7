// expect: accept
// system: jvm-locks
// A lambda that leaves counts alone may go anywhere, and so may one that the caller gives.
import java.util.ArrayList;
import java.util.concurrent.locks.*;
import java.util.function.Consumer;

public class BalancedLambdas {
    private final Lock lock = new ReentrantLock();
    private final ArrayList<Runnable> jobs = new ArrayList<>();

    private void locked(Runnable job) {
        lock.lock();
        try { job.run(); } finally { lock.unlock(); }
    }

    public void add(Runnable job) {
        lock.lock();
        try { jobs.add(() -> locked(job)); } finally { lock.unlock(); }
    }

    public void visit(Consumer<Runnable> visitor) {
        lock.lock();
        try { jobs.forEach(visitor); } finally { lock.unlock(); }
    }
}
