// expect: reject
// system: jvm-order
// The helper gives the outer lock up, so to take it again is no re-entry.
import java.util.concurrent.locks.*;

public class ReleasedByCallee {
    private final Lock outer = new ReentrantLock();
    private final Lock inner = new ReentrantLock();

    public void work() {
        outer.lock();
        try {
            inner.lock(); // fault
            try { breathe(); } finally { inner.unlock(); }
        } finally { outer.unlock(); }
    }

    private void breathe() {
        outer.unlock();
        outer.lock(); // fault
    }
}
