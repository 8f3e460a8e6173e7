// expect: accept
// system: jvm-order
// The members are strings, the stream's stage enters a monitor that is held, and the task runs on another thread.
import java.util.*;
import java.util.concurrent.*;

public final class HarmlessCallbacks {
    private final Map<String, List<String>> names = new TreeMap<>(Comparator.comparing(String::length));
    private final Object starting = new Object();

    @Override public synchronized String toString() { return names + " " + names.keySet(); }

    @Override public synchronized int hashCode() { return new HashSet<>(names.keySet()).size(); }

    private synchronized boolean has(String name) { return names.containsKey(name); }

    public synchronized long known() { return names.keySet().stream().filter(this::has).count(); }

    public synchronized void stop() {
        synchronized (starting) { }
    }

    public boolean start() {
        FutureTask<Long> task = new FutureTask<>(this::known);
        Thread thread = new Thread(task);
        synchronized (starting) {
            thread.start();
            return task.isDone();
        }
    }
}
