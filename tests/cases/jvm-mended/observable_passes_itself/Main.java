// expect: overreach
// Observable passes the task to its observer, which runs it as a Runnable without the monitor.
package observable_passes_itself;

import java.util.Observable;
import javax.annotation.concurrent.GuardedBy;

public class Main {
    @GuardedBy("Main.class") static int runs;

    private static class Task extends Observable implements Runnable {
        @GuardedBy("Main.class")
        public void run() { runs++; }

        void fire() {
            setChanged();
            notifyObservers();
        }
    }

    public void start() {
        Task task = new Task();
        task.addObserver((source, argument) -> ((Runnable) source).run());
        task.fire();
    }
}
