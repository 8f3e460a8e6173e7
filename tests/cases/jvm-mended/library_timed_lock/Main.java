// expect: effect-mismatch
// On an interrupted thread, this lock() from the class path returns without the lock.
// The field is then written unguarded, and unlock() throws.
package library_timed_lock;

import java.util.concurrent.locks.ReentrantLock;
import javax.annotation.concurrent.GuardedBy;
import library_timed_lock_library.InterruptibleLock;

public class Main {
    public final ReentrantLock lock = new InterruptibleLock();
    @GuardedBy("lock") private int updates;

    public void update() {
        lock.lock();
        try { updates++; } finally { lock.unlock(); }
    }
}
