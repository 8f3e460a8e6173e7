// expect: reject
// system: jvm-order
// A stored method reference is run under the lock.
public class ReferenceUnderLock {
    private final Object inner = new Object();
    private Runnable task = this::touch;
    private int uses;

    public void later(Runnable next) { task = next; }

    public void run() {
        synchronized (inner) { task.run(); } // fault
    }

    public synchronized void touch() { // fault
        synchronized (inner) { uses++; } // fault
    }
}
