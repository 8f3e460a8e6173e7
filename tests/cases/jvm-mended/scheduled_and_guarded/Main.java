// expect: overreach
// close() holds the monitor when it calls flush(), but the scheduler that also calls flush() does not.
package scheduled_and_guarded;

import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import javax.annotation.concurrent.GuardedBy;

public class Main {
    @Retention(RetentionPolicy.RUNTIME)
    public @interface Scheduled {}

    @GuardedBy("this") private int pending;

    @Scheduled
    @GuardedBy("this")
    private void flush() { pending = 0; }

    public synchronized void close() { flush(); }
}
