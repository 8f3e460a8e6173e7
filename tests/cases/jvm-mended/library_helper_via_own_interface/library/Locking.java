package library_helper_via_own_interface_library;

public class Locking {
    public static void run(Lockable lock, Runnable work) {
        lock.lock();
        work.run();
        lock.unlock();
    }
}
