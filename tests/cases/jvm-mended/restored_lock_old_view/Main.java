// expect: bad-unlock
// readObject makes a new `rw`, but `write` stays a view of the old one, so the unlock throws.
package restored_lock_old_view;

import java.io.*;
import java.util.*;
import java.util.concurrent.locks.*;

public class Main implements Serializable {
    private transient ReentrantReadWriteLock rw = new ReentrantReadWriteLock();
    private final Lock write = rw.writeLock();
    private int count;

    private void readObject(ObjectInputStream in) throws IOException, ClassNotFoundException {
        in.defaultReadObject();
        rw = new ReentrantReadWriteLock();
    }

    public void add() {
        write.lock();
        try { count++; } finally { rw.writeLock().unlock(); }
    }

    public static void main(String[] args) throws Exception {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        new ObjectOutputStream(bytes).writeObject(new Main());
        Main copy = (Main) new ObjectInputStream(new ByteArrayInputStream(bytes.toByteArray())).readObject();
        copy.add();
    }
}
