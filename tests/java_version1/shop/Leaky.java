package shop;

import java.util.concurrent.locks.ReentrantLock;

/** Version 1 takes its module to hide it, even inside a war. */
public class Leaky {
    private final ReentrantLock lock = new ReentrantLock();

    public void go() { lock.lock(); }
}
