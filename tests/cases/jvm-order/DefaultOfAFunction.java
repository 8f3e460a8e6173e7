// expect: reject
// system: jvm-order
// The list calls `accept`, which is a default method and not the lambda's own.
import java.util.List;
import java.util.function.Consumer;

public final class DefaultOfAFunction {
    private static final Object LOG = new Object();

    interface Step extends Consumer<String> {
        void step(String name);

        default void accept(String name) {
            synchronized (LOG) { step(name); } // fault
        }
    }

    public synchronized void walk() { // fault
        Step step = name -> { };
        List.of("first").forEach(step);
    }

    public void reset() {
        synchronized (LOG) { // fault
            synchronized (this) { } // fault
        }
    }
}
