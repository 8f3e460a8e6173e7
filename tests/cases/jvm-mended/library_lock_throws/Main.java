// expect: leak-on-throw
// The second lock comes from the class path and throws on an interrupted thread. The first is then never released.
package library_lock_throws;

import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import library_lock_throws_library.CheckedLock;

public class Main {
    public final ReentrantLock first = new ReentrantLock();
    private final Lock second = new CheckedLock();
    private int updates;

    public void update() {
        first.lock();
        second.lock();
        try {
            updates++;
        } finally {
            second.unlock();
            first.unlock();
        }
    }
}
