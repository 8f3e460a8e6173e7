// expect: leak
// options: --include include_public_heir.Main
// Anyone can call acquire() through PublicGate, which --include leaves out, and it returns with the lock held.
package include_public_heir;

import java.util.concurrent.locks.ReentrantLock;

public class Main {
    static class Gate {
        public final ReentrantLock lock = new ReentrantLock();

        public final void acquire() { lock.lock(); }
    }

    public void pass() {
        Gate gate = new Gate();
        gate.acquire();
        gate.lock.unlock();
    }
}
