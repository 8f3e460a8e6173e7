// expect: leak-on-throw
// In a deserialised object the transient second lock is null, and then the first is never released.
package transient_second_lock;

import java.io.Serializable;
import java.util.concurrent.locks.ReentrantLock;

public class Main implements Serializable {
    public final ReentrantLock first = new ReentrantLock();
    private final transient ReentrantLock second = new ReentrantLock();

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
