import java.util.concurrent.locks.*;

public class Gate {
    @interface LockMethod { String[] value(); }

    public final Lock lock = new ReentrantLock();

    @LockMethod("lock")
    public void enter() { lock.lock(); }
}
