// expect: reject
// system: jvm-order
// A helper returns with the lock, which is then held in its caller.
import java.util.concurrent.locks.*;

public class HandedOver {
    private final Lock lock = new ReentrantLock();
    private int count;

    private void enter() { lock.lock(); } // fault

    private void leave() { lock.unlock(); }

    public void add() {
        enter();
        try { bump(); } finally { leave(); }
    }

    private synchronized void bump() { count++; } // fault

    public synchronized void reset() {
        enter();
        try { count = 0; } finally { leave(); }
    }
}
