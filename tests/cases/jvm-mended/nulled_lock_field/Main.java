// expect: leak-on-throw
// After close() the second lock is null, so update() throws and never releases the first.
package nulled_lock_field;

import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;

public class Main {
    public final ReentrantLock first = new ReentrantLock();
    private Lock untilClosed = new ReentrantLock();
    private int updates;

    public void close() { untilClosed = null; }

    public void update() {
        Lock second = untilClosed;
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
