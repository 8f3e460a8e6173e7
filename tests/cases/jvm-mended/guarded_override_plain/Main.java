// expect: unguarded
// The override declares a guard that its interface does not, and the call through the interface does not hold it.
package guarded_override_plain;

import javax.annotation.concurrent.GuardedBy;

public class Main {
    interface Store {
        void visit(Runnable visitor);
    }

    static final class GuardedStore implements Store {
        @GuardedBy("this")
        public void visit(Runnable visitor) { visitor.run(); }
    }

    private final Store store = new GuardedStore();

    public void visit(Runnable visitor) { store.visit(visitor); }
}
