// expect: unguarded
// options: --system jvm-sync
// The clone of a map that is ordered by access is changed by `get`, which holds only the read lock.
package cloned_lru_under_read_lock;

import java.util.*;
import java.util.concurrent.locks.*;
import javax.annotation.concurrent.GuardedBy;

public class Main {
    private static final LinkedHashMap<String, String> DEFAULTS = new LinkedHashMap<>(16, 0.75f, true);
    static { DEFAULTS.put("a", "1"); DEFAULTS.put("b", "2"); }

    private final ReadWriteLock rw = new ReentrantReadWriteLock();
    @SuppressWarnings("unchecked")
    @GuardedBy("rw") private final Map<String, String> cache = (Map<String, String>) DEFAULTS.clone();

    public String get(String key) {
        rw.readLock().lock();
        try { return cache.get(key); } finally { rw.readLock().unlock(); }
    }

    public void each(Runnable step) {
        rw.readLock().lock();
        try { for (String key : cache.keySet()) step.run(); } finally { rw.readLock().unlock(); }
    }

    public static void main(String[] args) {
        Main main = new Main();
        main.each(() -> java.util.concurrent.CompletableFuture.runAsync(() -> main.get("a")).join());
    }
}
