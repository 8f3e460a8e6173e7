// expect: reject
// system: jvm-order
// The tasks come out of a list, so any task of the input may be among them.
import java.util.*;
import java.util.concurrent.*;

public final class KeptByATask {
    private final Object index = new Object();
    private final Object stock = new Object();
    private final List<FutureTask<Integer>> tasks = List.of(new FutureTask<>(this::count));

    private int count() {
        synchronized (stock) { return 1; } // fault
    }

    public void report() {
        synchronized (index) { tasks.forEach(FutureTask::run); } // fault
    }

    public void restock() {
        synchronized (stock) { // fault
            synchronized (index) { } // fault
        }
    }
}
