// expect: reject
// system: jvm-order
// `Arrays.toString` renders the elements.
import java.util.*;

public final class RenderedArray {
    private final Object index = new Object();
    private final Object stock = new Object();
    private final Item[] items = { new Item() };

    final class Item {
        @Override public String toString() { return "item " + count(); }
    }

    private int count() {
        synchronized (stock) { return 1; } // fault
    }

    public void report() {
        synchronized (index) { Arrays.toString(items); } // fault
    }

    public void restock() {
        synchronized (stock) { // fault
            synchronized (index) { } // fault
        }
    }
}
