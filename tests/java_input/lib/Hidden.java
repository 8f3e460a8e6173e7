package lib;

import java.util.concurrent.locks.ReentrantLock;

public class Hidden {
    private final ReentrantLock lock = new ReentrantLock();

    public void enter() {
        lock.lock();
    }

    /** A method that nothing calls is an entry point in any package, so `enter` needs a caller. */
    private void visit() {
        enter();
    }
}
