// expect: reject
// system: jvm-order
// `distinct` hashes what flows through the stream.
import java.util.*;

public final class HashedByAStream {
    private final Object index = new Object();
    private final Object stock = new Object();
    private final List<Item> items = List.of(new Item());

    final class Item {
        @Override public int hashCode() { return count(); }
    }

    private int count() {
        synchronized (stock) { return 1; } // fault
    }

    public void report() {
        synchronized (index) { items.stream().distinct().count(); } // fault
    }

    public void restock() {
        synchronized (stock) { // fault
            synchronized (index) { } // fault
        }
    }
}
