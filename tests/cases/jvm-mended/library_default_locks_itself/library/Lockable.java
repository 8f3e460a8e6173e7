package library_default_locks_itself_library;

public interface Lockable {
    void lock();

    void unlock();

    default void run(Runnable work) {
        lock();
        work.run();
        unlock();
    }
}
