// expect: effect-mismatch
// The default tryLock() from the class path returns true without taking the delegate, so unlock() throws.
package library_default_try_lock;

import java.util.concurrent.locks.ReentrantLock;
import library_default_try_lock_library.LockAdapter;

public final class Main implements LockAdapter {
    private final ReentrantLock delegate = new ReentrantLock();

    public void lock() { delegate.lock(); }

    public void unlock() { delegate.unlock(); }

    public void probe() {
        if (tryLock()) unlock();
    }
}
