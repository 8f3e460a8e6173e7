package library_helper_via_own_interface_library;

public interface Lockable {
    void lock();

    void unlock();
}
