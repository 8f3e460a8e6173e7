package shop.stock;

import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;

public class Shelf {
    private final Lock lock = new ReentrantLock();
    private int items;

    public void add(int count) {
        lock.lock();
        try {
            items += count;
        } finally {
            lock.unlock();
        }
    }

    public boolean take() {
        if (!lock.tryLock()) return false;
        try {
            if (items == 0) return false;
            items--;
            return true;
        } finally {
            lock.unlock();
        }
    }

    public void audit(Runnable count) {
        lock.lock();
        try {
            count.run();
        } finally {
            lock.unlock();
        }
    }
}
