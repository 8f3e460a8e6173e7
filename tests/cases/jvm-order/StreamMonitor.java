// expect: reject
// system: jvm-order
// A stream of bytes takes its own monitor.
import java.io.ByteArrayOutputStream;

public final class StreamMonitor {
    private final ByteArrayOutputStream pending = new ByteArrayOutputStream();

    public synchronized Object snapshot() { // fault
        return pending.toByteArray(); // fault
    }

    public void drain() {
        synchronized (pending) { // fault
            synchronized (this) { } // fault
        }
    }
}
