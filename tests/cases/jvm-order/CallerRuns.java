// expect: reject
// system: jvm-order
// A pool that is full runs the task in the thread that hands it in.
import java.util.concurrent.*;

public final class CallerRuns {
    private final Object index = new Object();
    private final Object stock = new Object();
    private final Executor pool = new ThreadPoolExecutor(
        1, 1, 1, TimeUnit.SECONDS, new SynchronousQueue<>(), new ThreadPoolExecutor.CallerRunsPolicy());

    private int count() {
        synchronized (stock) { return 1; } // fault
    }

    public void report() {
        synchronized (index) { pool.execute(this::count); } // fault
    }

    public void restock() {
        synchronized (stock) { // fault
            synchronized (index) { } // fault
        }
    }
}
