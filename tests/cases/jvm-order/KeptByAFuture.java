// expect: reject
// system: jvm-order
// The thread that completes a future runs what depends on it.
import java.util.concurrent.*;

public final class KeptByAFuture {
    private final Object index = new Object();
    private final Object stock = new Object();
    private final CompletableFuture<String> done = new CompletableFuture<>();

    { done.thenRun(this::count); }

    private int count() {
        synchronized (stock) { return 1; } // fault
    }

    public void report() {
        synchronized (index) { done.complete("report"); } // fault
    }

    public void restock() {
        synchronized (stock) { // fault
            synchronized (index) { } // fault
        }
    }
}
