// expect: bad-unlock
// A method on the class path replaces the field named "lock", so unlock() is called on a lock that is not held.
package named_in_constant;

import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import named_in_constant_library.Fields;

public class Main {
    private Lock lock = new ReentrantLock();

    public void reset() throws Exception {
        lock.lock();
        try { Fields.set(this, "lock", new ReentrantLock()); } finally { lock.unlock(); }
    }
}
