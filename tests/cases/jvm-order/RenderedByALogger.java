// expect: reject
// system: jvm-order
// A logger renders the parameters of a message.
import java.util.logging.*;

public final class RenderedByALogger {
    private final Object index = new Object();
    private final Object stock = new Object();
    private final Item item = new Item();

    final class Item {
        @Override public String toString() { return "item " + count(); }
    }

    private int count() {
        synchronized (stock) { return 1; } // fault
    }

    public void report() {
        synchronized (index) { Logger.getGlobal().log(Level.INFO, "{0}", item); } // fault
    }

    public void restock() {
        synchronized (stock) { // fault
            synchronized (index) { } // fault
        }
    }
}
