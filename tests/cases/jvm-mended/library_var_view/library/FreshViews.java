package library_var_view_library;

import java.util.concurrent.locks.ReentrantReadWriteLock;

public class FreshViews extends ReentrantReadWriteLock {
    @Override
    public ReadLock readLock() { return new ReentrantReadWriteLock().readLock(); }
}
