import java.util.concurrent.locks.*;
import javax.annotation.concurrent.GuardedBy;

/** No declaration would prove these methods. */
public class Unadvised {
    private final Lock lock = new ReentrantLock();
    @GuardedBy("lock") private int count;

    public void sometimes(Runnable work, int n) {
        lock.lock();
        if (n == 0) return;
        lock.unlock();
    }

    @Override public int hashCode() { lock.lock(); return 0; }

    @Override public String toString() { return Integer.toString(count); }
}
