package library_lock_via_own_interface_library;

public interface Lockable {
    void lock();

    void unlock();
}
