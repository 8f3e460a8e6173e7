package app;

import java.util.concurrent.locks.ReentrantLock;

public class Gate {
    private final ReentrantLock lock = new ReentrantLock();

    public void enter() {
        lock.lock();
    }
}
