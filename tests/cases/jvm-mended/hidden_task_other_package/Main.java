// expect: overreach
// A task of a package-private class reaches another package, where a new thread calls run() without its guard.
package hidden_task_other_package;

import hidden_task_other_package.core.Store;

public final class Main {
    public void startFlush() { new Thread(new Store().flushTask()).start(); }
}
