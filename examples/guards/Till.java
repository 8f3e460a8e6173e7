import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;

public class Till {
    private final Lock lock = new ReentrantLock();
    @GuardedBy("lock") private int cash;

    public void pay(int amount) {
        open();
        cash += amount;
        lock.unlock();
    }

    public int total() { return cash; }

    private void open() { lock.lock(); }
}
