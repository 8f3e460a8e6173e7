// expect: overreach
// A default method on the class path hands the task to an executor, which calls run() without its guard.
package library_default_widens;

import java.util.concurrent.Executor;
import javax.annotation.concurrent.GuardedBy;
import library_default_widens_library.Task;

public class Main {
    @GuardedBy("this") int count;

    private final class Increment implements Task {
        @GuardedBy("Main.this")
        public void run() { count++; }
    }

    public void incrementLater(Executor executor) { new Increment().submitTo(executor); }
}
