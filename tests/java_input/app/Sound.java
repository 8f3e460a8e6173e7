package app;

import java.util.List;
import java.util.concurrent.locks.ReentrantLock;

public class Sound {
    private final ReentrantLock lock = new ReentrantLock();

    public void add(List<String> items, String item) {
        lock.lock();
        try {
            items.add(item);
        } finally {
            lock.unlock();
        }
    }
}
