// expect: overreach
// The method reference hands the task to an executor as a Runnable, and the executor calls run() without its guard.
package method_ref_widens_task;

import java.util.concurrent.Executor;
import javax.annotation.concurrent.GuardedBy;

public class Main {
    private final class Task implements Runnable {
        @GuardedBy("lock")
        @Override
        public void run() { count++; }
    }

    private interface Dispatcher {
        void dispatch(Task task);
    }

    private final Object lock = new Object();
    @GuardedBy("lock") private int count;
    private final Dispatcher dispatcher;

    public Main(Executor executor) { dispatcher = executor::execute; }

    public void incrementLater() { dispatcher.dispatch(new Task()); }
}
