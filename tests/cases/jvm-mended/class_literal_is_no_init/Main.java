// expect: leak-on-throw
// Synchronising on Config.class does not initialise Config. Its initialiser runs, and may throw, with the lock held.
package class_literal_is_no_init;

import java.util.concurrent.locks.ReentrantLock;

public class Main {
    static final class Config {
        static final int LIMIT = Integer.parseInt(System.getProperty("limit"));
    }

    public final ReentrantLock lock = new ReentrantLock();
    private int limit;

    public void refresh() {
        synchronized (Config.class) {
            lock.lock();
            limit = Config.LIMIT;
            lock.unlock();
        }
    }
}
