// expect: unguarded-wait
// options: --system jvm-sync
// The lock overrides `newCondition` to return a condition of another lock, so the signal throws.
package condition_of_other_lock;

import java.util.*;
import java.util.concurrent.locks.*;

public class Main {
    static class ChildLock extends ReentrantLock {
        private final Lock parent;
        ChildLock(Lock parent) { this.parent = parent; }
        @Override public Condition newCondition() { return parent.newCondition(); }
    }

    private final Lock lock = new ChildLock(new ReentrantLock());
    private final Condition ready = lock.newCondition();

    public void wake() {
        lock.lock();
        try { ready.signalAll(); } finally { lock.unlock(); }
    }

    public static void main(String[] args) { new Main().wake(); }
}
