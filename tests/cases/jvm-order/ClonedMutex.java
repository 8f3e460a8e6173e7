// expect: reject
// system: jvm-order
// The field is `this` in the original, but in a clone it is still the original.
public class ClonedMutex implements Cloneable {
    private final Object mutex = this;
    private int uses;

    public synchronized void use() { // fault
        synchronized (mutex) { uses++; } // fault
    }

    public Object copy() throws CloneNotSupportedException { return clone(); }
}
