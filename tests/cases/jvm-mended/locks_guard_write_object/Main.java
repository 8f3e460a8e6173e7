// expect: bad-unlock
// options: --system jvm-locks
// Serialisation calls writeObject() without its guard, so writeObject() releases a lock that is not held.
package locks_guard_write_object;

import java.io.IOException;
import java.io.ObjectOutputStream;
import java.io.Serializable;
import java.util.concurrent.locks.ReentrantLock;
import javax.annotation.concurrent.GuardedBy;

public class Main implements Serializable {
    private final ReentrantLock lock = new ReentrantLock();

    @GuardedBy("lock")
    private void writeObject(ObjectOutputStream out) throws IOException {
        lock.unlock();
        try { out.defaultWriteObject(); } finally { lock.lock(); }
    }
}
