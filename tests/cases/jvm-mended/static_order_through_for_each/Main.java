// expect: leak-on-throw
// The static block calls register() through forEach() while COUNT is still null, so it throws with the lock held.
package static_order_through_for_each;

import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.ReentrantLock;

public class Main {
    public static final class Locks {
        public static final ReentrantLock LOCK = new ReentrantLock();
    }

    static {
        List.of("first", "second").forEach(name -> register(name));
    }

    private static final AtomicInteger COUNT = new AtomicInteger();

    public static void register(String name) {
        Locks.LOCK.lock();
        COUNT.incrementAndGet();
        Locks.LOCK.unlock();
    }
}
