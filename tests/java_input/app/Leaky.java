package app;

import java.util.List;
import java.util.concurrent.locks.ReentrantLock;

public class Leaky {
    private final ReentrantLock lock = new ReentrantLock();

    public void add(List<String> items, String item) {
        lock.lock();
        items.add(item);
        lock.unlock();
    }
}
