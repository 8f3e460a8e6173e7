// expect: bad-unlock
// Another package closes a Hold as an AutoCloseable, which releases a lock that is not held.
package hidden_close;

import hidden_close.core.Gate;

public final class Main {
    public void run(Runnable work) throws Exception {
        try (AutoCloseable hold = Gate.create().hold()) {
            work.run();
        }
    }
}
