// expect: unguarded
// A framework calls the annotated tick(), and so runs its override without the monitor.
package override_of_annotated;

import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import javax.annotation.concurrent.GuardedBy;

public class Main {
    @Retention(RetentionPolicy.RUNTIME)
    public @interface Scheduled {}

    public static class Job {
        @Scheduled
        void tick() {}
    }

    public static final class Flush extends Job {
        @GuardedBy("this") private int flushes;

        @Override
        void tick() { flushes++; }

        public synchronized void flushNow() { tick(); }
    }
}
