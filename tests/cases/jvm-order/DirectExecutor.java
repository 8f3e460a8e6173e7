// expect: reject
// system: jvm-order
// The executor runs the task at once, although the method has `Async` in its name.
import java.util.concurrent.*;

public final class DirectExecutor {
    private final Object index = new Object();
    private final Object stock = new Object();

    private int count() {
        synchronized (stock) { return 1; } // fault
    }

    public void report() {
        synchronized (index) { CompletableFuture.supplyAsync(this::count, Runnable::run); } // fault
    }

    public void restock() {
        synchronized (stock) { // fault
            synchronized (index) { } // fault
        }
    }
}
