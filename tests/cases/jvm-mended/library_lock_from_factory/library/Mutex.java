package library_lock_from_factory_library;

import java.util.concurrent.locks.Lock;

public interface Mutex extends Lock {
    static Mutex create() { return new TimedMutex(); }
}
