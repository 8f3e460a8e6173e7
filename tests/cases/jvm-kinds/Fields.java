import java.util.concurrent.locks.*;

/** Which fields are stable. */
public class Fields {
    public static class Chosen {
        private Lock lock;

        public Chosen(boolean fair) {
            lock = fair ? new ReentrantLock(true) : new ReentrantLock();
            lock.lock();
            lock.unlock();
            Lock first = lock;
            lock = new ReentrantLock();
            first.lock();
            first.unlock();
        }

        public Chosen(Chosen other) {
            other.lock.lock();
            try { lock = new ReentrantLock(); } finally { other.lock.unlock(); }
        }
    }

    public static class Rewritten {
        private Lock lock = new ReentrantLock();

        public Rewritten(Lock next) {
            lock.lock();
            lock = next;
            lock.unlock(); // bad-unlock
        }

        public Rewritten(Lock next, int unused) {
            Lock old = lock;
            lock = next;
            old.lock();
            lock.unlock(); // bad-unlock
        }
    }

    public static class WrittenByAnother {
        private Lock lock = new ReentrantLock();

        public WrittenByAnother(WrittenByAnother other, boolean mine) { (mine ? this : other).lock = new ReentrantLock(); }

        public void run() {
            lock.lock();
            lock.unlock(); // bad-unlock
        }
    }

    public static class Open {
        public Lock lock = new ReentrantLock();

        public void run() {
            lock.lock();
            lock.unlock(); // bad-unlock
        }
    }

    public static class Upper { final Lock lock = new ReentrantLock(); }

    public static class Shadowing extends Upper {
        final Lock lock = new ReentrantLock();

        public void run() {
            super.lock.lock();
            lock.unlock(); // bad-unlock
        }
    }

    public static class Inheriting extends Upper {
        public void run() {
            super.lock.lock();
            lock.unlock();
        }
    }
}
