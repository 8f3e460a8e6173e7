// expect: bad-declaration
// The configured methods act on the lock of their argument. move() locks one account and unlocks another, which throws.
package configured_lock_by_argument;

import java.util.concurrent.locks.ReentrantLock;

public class Main {
    public static final class Account {
        public final ReentrantLock lock = new ReentrantLock();
    }

    private final Locks locks = new Locks();

    public void move(Account from, Account to, Runnable transfer) {
        locks.lock(from);
        try { transfer.run(); } finally { locks.unlock(to); }
    }
}
