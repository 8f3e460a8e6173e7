// expect: reject
// system: jvm-order
// A new set hashes the members of the list that it copies.
import java.util.*;

public final class HashedMembers {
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
        synchronized (index) { new HashSet<>(items); } // fault
    }

    public void restock() {
        synchronized (stock) { // fault
            synchronized (index) { } // fault
        }
    }
}
