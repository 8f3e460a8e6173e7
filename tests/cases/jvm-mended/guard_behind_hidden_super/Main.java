// expect: overreach
// The public Counter inherits add() without a guard from a hidden interface, so callers do not hold the monitor.
package guard_behind_hidden_super;

import javax.annotation.concurrent.GuardedBy;

public class Main {
    interface Adder {
        void add();
    }

    public interface Counter extends Adder {}

    private static final class GuardedCounter implements Counter {
        @GuardedBy("this") private int count;

        @GuardedBy("this")
        public void add() { count++; }
    }

    public static Counter open() { return new GuardedCounter(); }
}
