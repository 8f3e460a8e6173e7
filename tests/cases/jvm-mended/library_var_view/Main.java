// expect: bad-unlock
// This readLock() from the class path returns a new lock every time, so unlock() throws.
package library_var_view;

import java.util.concurrent.locks.ReadWriteLock;
import library_var_view_library.FreshViews;

public class Main {
    private final ReadWriteLock rw = new FreshViews();

    public void read(Runnable work) {
        rw.readLock().lock();
        try { work.run(); } finally { rw.readLock().unlock(); }
    }
}
