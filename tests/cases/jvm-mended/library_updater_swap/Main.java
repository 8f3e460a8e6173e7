// expect: bad-unlock
// reset() on the class path replaces the lock through a VarHandle, so unlock() is called on a lock that is not held.
package library_updater_swap;

import library_updater_swap_library.Resource;

public class Main {
    public void reset(Resource resource) {
        resource.lock().lock();
        try { resource.reset(); } finally { resource.lock().unlock(); }
    }
}
