package hidden_task_other_package.core;

import javax.annotation.concurrent.GuardedBy;

public final class Store {
    @GuardedBy("this") private int dirty;

    final class Flush implements Runnable {
        @GuardedBy("Store.this")
        public void run() { dirty = 0; }
    }

    public Flush flushTask() { return new Flush(); }
}
