// expect: reject
// system: jvm-order
// A time limit of 0 is none, and a parameter may be 0.
public class WaitWithZero {
    private final Object signal = new Object();

    public synchronized void pause(long millis) throws InterruptedException {
        synchronized (signal) { signal.wait(millis); } // fault
    }
}
