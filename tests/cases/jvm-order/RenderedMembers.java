// expect: reject
// system: jvm-order
// A list renders its members.
import java.util.*;

public final class RenderedMembers {
    private final Object index = new Object();
    private final Object stock = new Object();
    private final List<Item> items = List.of(new Item());

    final class Item {
        @Override public String toString() { return "item " + count(); }
    }

    private int count() {
        synchronized (stock) { return 1; } // fault
    }

    public void report() {
        synchronized (index) { System.out.println("items: " + items); } // fault
    }

    public void restock() {
        synchronized (stock) { // fault
            synchronized (index) { } // fault
        }
    }
}
