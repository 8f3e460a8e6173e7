// expect: reject
// system: jvm-order
// The call on the lambda runs a default method that has the name of the lambda's own.
public class DefaultOfALambda {
    private static final Object LOG = new Object();
    private int lines;

    interface Sink {
        void accept(int code);

        default void accept(String text) {
            synchronized (LOG) { accept(text.length()); } // fault
        }
    }

    public synchronized void write() { // fault
        Sink sink = code -> { };
        sink.accept("line");
    }

    public void reset() {
        synchronized (LOG) { // fault
            synchronized (this) { lines = 0; } // fault
        }
    }
}
