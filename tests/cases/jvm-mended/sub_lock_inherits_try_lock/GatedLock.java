package sub_lock_inherits_try_lock;

import java.util.concurrent.locks.ReentrantLock;

final class GatedLock extends ForwardingLock {
    private final ReentrantLock gate = new ReentrantLock();

    @Override
    public void lock() {
        gate.lock();
        super.lock();
    }

    @Override
    public void unlock() {
        try { super.unlock(); } finally { gate.unlock(); }
    }
}
