// expect: reject
// system: jvm-locks
// Whether the thread holds another lock says nothing about this one.
import java.util.concurrent.locks.*;

public class AsksTheWrongLock {
    private final ReentrantLock lock = new ReentrantLock(), other = new ReentrantLock();

    public void run() {
        lock.lock(); // fault
        if (other.isHeldByCurrentThread()) lock.unlock();
    }
}
