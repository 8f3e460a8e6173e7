// expect: reject
// system: jvm-order
// The copy calls the synchronized list, which takes its own monitor.
import java.util.*;

public final class CopyOfSynchronized {
    private final List<String> pending = Collections.synchronizedList(new ArrayList<>());

    public synchronized Object snapshot() { // fault
        return new ArrayList<>(pending); // fault
    }

    public void drain() {
        synchronized (pending) { // fault
            synchronized (this) { } // fault
        }
    }
}
