// expect: accept
// system: jvm-locks
// No call through this method reference could be proved, but none is made.
import java.util.concurrent.locks.*;

public class UnusedReference {
    private interface Lockable { void lock(); }

    private static final class Both extends ReentrantLock implements Lockable {}

    public void run() {
        Lockable lockable = new Both();
        Runnable take = lockable::lock;
    }
}
