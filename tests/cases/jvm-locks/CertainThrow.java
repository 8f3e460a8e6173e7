// expect: accept
// system: jvm-locks
// A null reference is sure to throw, so the code after it never runs.
import java.util.concurrent.locks.*;

public class CertainThrow {
    private final Lock lock = new ReentrantLock();

    public void run(int[] items) {
        if (items != null) return;
        int size = items.length;
        lock.lock();
    }
}
