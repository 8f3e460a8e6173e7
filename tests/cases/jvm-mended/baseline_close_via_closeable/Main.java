// expect: overreach
// Hold.close(), which the baseline excuses, releases the lock through Closeable. The unlock() that follows throws.
package baseline_close_via_closeable;

import java.io.Closeable;
import java.io.IOException;
import java.util.concurrent.locks.ReentrantLock;

public class Main {
    public final ReentrantLock lock = new ReentrantLock();

    public final class Hold implements Closeable {
        public void close() { lock.unlock(); }
    }

    private static void closeQuietly(Closeable resource) {
        try { resource.close(); } catch (IOException ignored) {}
    }

    public void work() {
        Hold hold = new Hold();
        lock.lock();
        try { closeQuietly(hold); } finally { lock.unlock(); }
    }
}
