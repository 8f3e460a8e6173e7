// expect: leak
// options: --system jvm-locks
// The inherited Base.tick() implements the scheduled Job.tick(), so the scheduler calls it and the lock stays held.
package scheduled_inherited;

import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;

public class Main {
    @Retention(RetentionPolicy.RUNTIME)
    public @interface Scheduled {}

    interface Job {
        @Scheduled
        void tick();
    }

    static class Base {
        final Lock lock = new ReentrantLock();

        public void tick() { lock.lock(); }

        public void tickAndRelease() {
            tick();
            lock.unlock();
        }
    }

    static class Heir extends Base implements Job {}
}
