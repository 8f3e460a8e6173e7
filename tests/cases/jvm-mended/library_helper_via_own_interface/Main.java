// expect: unknown-ancestry
// Locking.run takes the mutex through an interface that is no Lock, and keeps it if the work throws.
package library_helper_via_own_interface;

import library_helper_via_own_interface_library.Locking;
import library_helper_via_own_interface_library.Mutex;

public class Main {
    public final Mutex lock = new Mutex();

    public void run(Runnable work) { Locking.run(lock, work); }
}
