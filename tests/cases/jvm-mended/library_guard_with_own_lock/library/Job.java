package library_guard_with_own_lock_library;

import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import javax.annotation.concurrent.GuardedBy;

public final class Job implements Runnable {
    private final Lock statistics = new ReentrantLock();
    private int runs;

    @GuardedBy("this")
    public void run() {
        statistics.lock();
        try { runs++; } finally { statistics.unlock(); }
    }
}
