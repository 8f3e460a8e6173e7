// expect: bad-unlock
// options: --system jvm-locks
// The copying constructor replaces the original's stripe, so split() releases a different lock from the one it took.
package constructor_swaps_stripe;

import java.util.concurrent.locks.ReentrantLock;

public class Main {
    private final ReentrantLock[] stripes = { new ReentrantLock() };

    public Main() {}

    private Main(Main original) {
        stripes[0] = original.stripes[0];
        original.stripes[0] = new ReentrantLock();
    }

    public Main split() {
        stripes[0].lock();
        try { return new Main(this); } finally { stripes[0].unlock(); }
    }
}
