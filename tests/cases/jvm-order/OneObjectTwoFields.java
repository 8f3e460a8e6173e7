// expect: reject
// system: jvm-order
// One new object goes into two fields, so neither is a level.
public class OneObjectTwoFields {
    private Object before;
    private Object after;
    private int uses;

    public void renew() { before = after = new Object(); }

    public void first() {
        synchronized (before) { // fault
            synchronized (this) { uses++; } // fault
        }
    }

    public synchronized void second() { // fault
        synchronized (after) { uses--; } // fault
    }
}
