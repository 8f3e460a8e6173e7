// expect: reject
// system: jvm-order
// A stream is built before the lock is taken, and runs its stages under it.
import java.util.stream.*;

public final class KeptByAStream {
    private final Object index = new Object();
    private final Object stock = new Object();

    private int count() {
        synchronized (stock) { return 1; } // fault
    }

    public void report() {
        Stream<Integer> counts = Stream.of("bolt").map(name -> count());
        synchronized (index) { counts.forEach(count -> { }); } // fault
    }

    public void restock() {
        synchronized (stock) { // fault
            synchronized (index) { } // fault
        }
    }
}
