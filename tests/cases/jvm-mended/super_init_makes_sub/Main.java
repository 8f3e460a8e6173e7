// expect: leak-on-throw
// When Plain is used first, Codec's initialiser constructs a Plain while INSTANCES is still null.
// The constructor then throws with the lock held.
package super_init_makes_sub;

import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.ReentrantLock;

public class Main {
    public static final ReentrantLock LOCK = new ReentrantLock();

    public abstract static class Codec {
        public static final Codec DEFAULT = new Plain();
    }

    public static final class Plain extends Codec {
        private static final AtomicInteger INSTANCES = new AtomicInteger();

        public Plain() {
            LOCK.lock();
            INSTANCES.incrementAndGet();
            LOCK.unlock();
        }
    }
}
