// expect: unknown-ancestry
// The call through Lockable, an interface on the class path, takes a ReentrantLock. The early return leaves it held.
package library_lock_via_own_interface;

import library_lock_via_own_interface_library.Lockable;
import library_lock_via_own_interface_library.NamedLock;

public class Main {
    public final NamedLock named = new NamedLock();
    private final Lockable lock = named;

    public void work(boolean skip) {
        lock.lock();
        if (skip) return;
        lock.unlock();
    }
}
