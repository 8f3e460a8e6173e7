// expect: overreach
// The inherited Base.add() implements Counter.add(), which declares no guard, so callers do not hold the monitor.
package guard_inherited_into_interface;

import javax.annotation.concurrent.GuardedBy;

public class Main {
    public interface Counter {
        void add();
    }

    private static class Base {
        @GuardedBy("this") private int count;

        @GuardedBy("this")
        public void add() { count++; }
    }

    private static final class Heir extends Base implements Counter {}

    public static Counter open() { return new Heir(); }
}
