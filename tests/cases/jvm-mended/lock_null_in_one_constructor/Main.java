// expect: leak-on-throw
// The constructor may leave the second lock null, and then the first is never released.
package lock_null_in_one_constructor;

import java.util.concurrent.locks.ReentrantLock;

public class Main {
    public final ReentrantLock first = new ReentrantLock();
    private final ReentrantLock second;

    public Main(boolean shared) { second = shared ? new ReentrantLock() : null; }

    public void run(Runnable work) {
        first.lock();
        second.lock();
        try {
            work.run();
        } finally {
            second.unlock();
            first.unlock();
        }
    }
}
