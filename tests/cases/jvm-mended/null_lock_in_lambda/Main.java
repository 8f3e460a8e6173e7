// expect: leak-on-throw
// The lambda captures a lock from a map, so it may be null, and then the global lock is never released.
package null_lock_in_lambda;

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;

public class Main {
    public final ReentrantLock global = new ReentrantLock();
    private final Map<String, Lock> locks = new ConcurrentHashMap<>();

    public void submit(Executor executor, String key, Runnable work) {
        Lock perKey = locks.get(key);
        executor.execute(() -> {
            global.lock();
            perKey.lock();
            try {
                work.run();
            } finally {
                perKey.unlock();
                global.unlock();
            }
        });
    }
}
