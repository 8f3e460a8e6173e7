// expect: accept
// system: jvm-order
// A `ReentrantLock` and a class are taken again under a later lock, in methods that anyone may call.
import java.util.concurrent.locks.*;

public class RetakenLock {
    private final Lock outer = new ReentrantLock();
    private final Object inner = new Object();
    private static int total;

    public void update() {
        outer.lock();
        try {
            synchronized (RetakenLock.class) {
                synchronized (inner) { bump(); }
            }
        } finally { outer.unlock(); }
    }

    public void bump() {
        outer.lock();
        try { count(); } finally { outer.unlock(); }
    }

    public static synchronized void count() { total++; }
}
