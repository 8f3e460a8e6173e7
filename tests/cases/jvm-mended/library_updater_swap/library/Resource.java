package library_updater_swap_library;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;

public final class Resource {
    private static final VarHandle LOCK;

    static {
        try {
            LOCK = MethodHandles.lookup().findVarHandle(Resource.class, "lock", Lock.class);
        } catch (ReflectiveOperationException e) {
            throw new Error(e);
        }
    }

    private Lock lock = new ReentrantLock();

    public Lock lock() { return lock; }

    public void reset() { LOCK.setRelease(this, (Lock) new ReentrantLock()); }
}
