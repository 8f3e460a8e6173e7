// expect: overreach
// Callers see only Listener, which declares no guard, so they call changed() without the lock.
package hidden_listener;

import javax.annotation.concurrent.GuardedBy;

public class Main {
    public interface Listener {
        void changed();
    }

    private final Object lock = new Object();
    @GuardedBy("lock") private int changes;

    public Listener listener() {
        return new Listener() {
            @GuardedBy("lock")
            public void changed() { changes++; }
        };
    }
}
