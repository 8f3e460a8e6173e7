// expect: unguarded-wait
// options: --system jvm-sync
// readObject makes a new lock, but `ready` still belongs to the old one, so the signal throws.
package restored_lock_old_condition;

import java.io.*;
import java.util.*;
import java.util.concurrent.locks.*;

public class Main implements Serializable {
    private transient Lock lock = new ReentrantLock();
    private final Condition ready = lock.newCondition();

    private void readObject(ObjectInputStream in) throws IOException, ClassNotFoundException {
        in.defaultReadObject();
        lock = new ReentrantLock();
    }

    public void wake() {
        lock.lock();
        try { ready.signalAll(); } finally { lock.unlock(); }
    }

    public static void main(String[] args) throws Exception {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        new ObjectOutputStream(bytes).writeObject(new Main());
        Main copy = (Main) new ObjectInputStream(new ByteArrayInputStream(bytes.toByteArray())).readObject();
        copy.wake();
    }
}
