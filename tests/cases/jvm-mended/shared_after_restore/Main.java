// expect: unguarded
// In a deserialised object, `lock` is a copy of GLOBAL, so `total` is written without its guard.
package shared_after_restore;

import java.io.Serializable;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import javax.annotation.concurrent.GuardedBy;

public class Main implements Serializable {
    static final ReentrantLock GLOBAL = new ReentrantLock();
    @GuardedBy("GLOBAL") static int total;
    private final Lock lock = GLOBAL;

    public void add() {
        lock.lock();
        try { total++; } finally { lock.unlock(); }
    }
}
