// expect: leak-on-throw
// `readResolve` only validates and returns `this`, so the transient lock is null after deserialisation and `outer` leaks.
package resolve_keeps_null_lock;

import java.util.*;
import java.util.concurrent.locks.*;
import javax.annotation.concurrent.GuardedBy;

public class Main implements java.io.Serializable {
    private final ReentrantLock outer = new ReentrantLock();
    private final transient Lock inner = new ReentrantLock();
    private int size;

    private Object readResolve() throws java.io.ObjectStreamException {
        if (size < 0) throw new java.io.InvalidObjectException("size");
        return this;
    }

    public void grow() {
        outer.lock();
        inner.lock();
        try { size++; } finally { inner.unlock(); outer.unlock(); }
    }

    public static void main(String[] args) throws Exception {
        var bytes = new java.io.ByteArrayOutputStream();
        new java.io.ObjectOutputStream(bytes).writeObject(new Main());
        Main copy = (Main) new java.io.ObjectInputStream(new java.io.ByteArrayInputStream(bytes.toByteArray())).readObject();
        try { copy.grow(); } catch (NullPointerException e) { System.out.println("FAULT: holds " + copy.outer.getHoldCount()); }
    }
}
