package library_lock_to_string_library;

import java.util.concurrent.locks.ReentrantLock;

public class Registry {
    public final ReentrantLock lock = new ReentrantLock();
    private String name = "default";

    @Override
    public String toString() {
        lock.lock();
        return name;
    }
}
