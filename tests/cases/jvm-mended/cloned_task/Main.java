// expect: unguarded
// A clone of the job goes to a new thread, which calls run() without the monitor.
package cloned_task;

import javax.annotation.concurrent.GuardedBy;

public final class Main {
    @GuardedBy("this") private int count;

    private final class Job implements Runnable, Cloneable {
        public void run() { count++; }

        @Override
        public Object clone() throws CloneNotSupportedException { return super.clone(); }
    }

    public void runTwice() throws CloneNotSupportedException {
        Job job = new Job();
        synchronized (this) { job.run(); }
        new Thread((Runnable) job.clone()).start();
    }
}
