// expect: accept
// system: jvm-order
// One helper takes the lock and another releases it, so it is not held afterwards.
import java.util.concurrent.locks.*;

public class HandedBack {
    private final Lock lock = new ReentrantLock();
    private int count;

    private void enter() { lock.lock(); }

    private void leave() { lock.unlock(); }

    public void add() {
        enter();
        try { count++; } finally { leave(); }
        reset();
    }

    public synchronized void reset() {
        enter();
        try { count = 0; } finally { leave(); }
    }
}
