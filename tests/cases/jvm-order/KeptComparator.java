// expect: reject
// system: jvm-order
// A sorted set runs the function inside the comparator that it was made with.
import java.util.*;

public final class KeptComparator {
    private final Object index = new Object();
    private final Object stock = new Object();
    private final Set<String> names = new TreeSet<>(Comparator.comparing(name -> count()));

    private int count() {
        synchronized (stock) { return 1; } // fault
    }

    public void report() {
        synchronized (index) { names.add("bolt"); } // fault
    }

    public void restock() {
        synchronized (stock) { // fault
            synchronized (index) { } // fault
        }
    }
}
