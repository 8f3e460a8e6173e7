package views;

import java.util.concurrent.locks.*;

/** An override may return another lock than the method that it overrides, so the two calls give two names. */
public class Views extends ReentrantReadWriteLock {
    private final ReentrantReadWriteLock other = new ReentrantReadWriteLock();

    @Override public WriteLock writeLock() { return other.writeLock(); }

    public void mixed() {
        super.writeLock().lock();
        writeLock().unlock(); // bad-unlock
    }

    public void overriding() {
        writeLock().lock();
        writeLock().unlock();
    }

    public void overridden() {
        Lock lock = super.writeLock();
        lock.lock();
        lock.unlock();
    }
}
