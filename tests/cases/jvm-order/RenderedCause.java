// expect: reject
// system: jvm-order
// An exception that is made from a cause alone renders it, which asks for its message.
public final class RenderedCause {
    private final Object index = new Object();
    private final Object stock = new Object();
    private final Shortage cause = new Shortage();

    final class Shortage extends Exception {
        @Override public String getMessage() { return "left: " + count(); }
    }

    private int count() {
        synchronized (stock) { return 1; } // fault
    }

    public void report() {
        synchronized (index) { throw new IllegalStateException(cause); } // fault
    }

    public void restock() {
        synchronized (stock) { // fault
            synchronized (index) { } // fault
        }
    }
}
