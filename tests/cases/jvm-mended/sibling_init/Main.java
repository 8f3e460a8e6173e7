// expect: leak-on-throw
// Api reaches Helper before Main is initialised. Main's initialiser then runs, and may throw, with the lock held.
package sibling_init;

import java.util.concurrent.locks.Lock;

public class Main {
    static final int LIMIT = Integer.parseInt(System.getProperty("limit"));

    private static final class Helper {
        static int limit(Lock lock) {
            lock.lock();
            int limit = LIMIT;
            lock.unlock();
            return limit;
        }
    }

    public static final class Api {
        public static int limit(Lock lock) { return Helper.limit(lock); }
    }
}
