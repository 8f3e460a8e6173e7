// expect: reject
// system: jvm-order
// Either of two private locks is chosen, so neither is confined.
public class ChosenLock {
    private final Object day = new Object();
    private final Object night = new Object();
    private int ticks;

    public void tick(boolean early) {
        synchronized (early ? day : night) { // fault
            synchronized (this) { ticks++; } // fault
        }
    }

    public synchronized void reset() { // fault
        synchronized (night) { ticks = 0; } // fault
    }
}
