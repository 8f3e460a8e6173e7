// expect: leak
// A framework sets the annotated field to true, and then put() returns with the lock held.
package injected_flag;

import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.util.concurrent.locks.ReentrantLock;

public class Main {
    @Retention(RetentionPolicy.RUNTIME)
    public @interface Value { String value(); }

    @Value("${cache.readOnly}") private boolean readOnly = false;
    public final ReentrantLock lock = new ReentrantLock();
    private int entries;

    public void put() {
        lock.lock();
        if (readOnly) return;
        try { entries++; } finally { lock.unlock(); }
    }
}
