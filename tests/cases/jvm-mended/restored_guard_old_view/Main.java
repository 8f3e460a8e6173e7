// expect: unguarded
// readObject makes a new `rw`, but `write` stays a view of the old one, so `count` is written without its guard.
package restored_guard_old_view;

import java.io.*;
import java.util.*;
import java.util.concurrent.locks.*;
import javax.annotation.concurrent.GuardedBy;

public class Main implements Serializable {
    private transient ReentrantReadWriteLock rw = new ReentrantReadWriteLock();
    private final Lock write = rw.writeLock();
    @GuardedBy("rw") private int count;

    private void readObject(ObjectInputStream in) throws IOException, ClassNotFoundException {
        in.defaultReadObject();
        rw = new ReentrantReadWriteLock();
    }

    public void add() {
        write.lock();
        try {
            count++;
            if (!rw.isWriteLocked()) throw new AssertionError("wrote count without rw");
        } finally { write.unlock(); }
    }

    public static void main(String[] args) throws Exception {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        new ObjectOutputStream(bytes).writeObject(new Main());
        Main copy = (Main) new ObjectInputStream(new ByteArrayInputStream(bytes.toByteArray())).readObject();
        copy.add();
    }
}
