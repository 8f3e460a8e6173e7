package declared_library_via_jdk_type_library;

import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;

public final class Gate implements AutoCloseable {
    @interface LockMethod { String value(); }
    @interface UnlockMethod { String value(); }

    private final Lock lock = new ReentrantLock();

    @LockMethod("lock")
    public void enter() { lock.lock(); }

    @UnlockMethod("lock")
    public void close() { lock.unlock(); }
}
