// expect: unknown-ancestry
// Mutex inherits run() from an interface that is no Lock, and that run() keeps the mutex if the work throws.
package library_default_locks_itself;

import java.util.concurrent.locks.ReentrantLock;
import library_default_locks_itself_library.Lockable;

public class Main {
    public static final class Mutex extends ReentrantLock implements Lockable {}

    public final Mutex lock = new Mutex();

    public void run(Runnable work) { lock.run(work); }
}
