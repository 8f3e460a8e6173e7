// expect: bad-unlock
// Hold inherits close() from a class on the class path, and that close() releases a lock that is not held.
package library_base_close;

import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import library_base_close_library.Releaser;

public class Main {
    private static final class Hold extends Releaser implements AutoCloseable {
        Hold(Lock lock) { super(lock); }
    }

    public final ReentrantLock lock = new ReentrantLock();

    public void run(Runnable work) throws Exception {
        try (AutoCloseable hold = new Hold(lock)) {
            work.run();
        }
    }
}
