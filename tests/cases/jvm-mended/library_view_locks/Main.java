// expect: leak
// This readLock() from the class path takes the lock that it returns, and nothing releases it.
package library_view_locks;

import library_view_locks_library.EagerViews;

public class Main {
    public final EagerViews rw = new EagerViews();

    public void prepare() { rw.readLock(); }
}
