package lib;

import java.util.concurrent.locks.ReentrantLock;

public class Hidden {
    private final ReentrantLock lock = new ReentrantLock();

    public void enter() {
        lock.lock();
    }
}
