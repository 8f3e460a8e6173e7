// expect: effect-mismatch
// A factory on the class path returns a lock whose lock() can give up. update() then releases a lock that is not held.
package library_lock_from_factory;

import javax.annotation.concurrent.GuardedBy;
import library_lock_from_factory_library.Mutex;

public class Main {
    private final Mutex lock = Mutex.create();
    @GuardedBy("lock") private int updates;

    public void update() {
        lock.lock();
        try { updates++; } finally { lock.unlock(); }
    }
}
