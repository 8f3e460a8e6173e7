package shared;

import env.Env;
import java.util.concurrent.locks.Lock;

/** An object with a lock of its own. It is checked along with the generated classes. */
public final class Box {
    public @interface GuardedBy {
        String value();
    }

    public final Lock lock = Env.newLock();
    public final Box next;
    @GuardedBy("lock") public int guarded;
    public int plain;

    public Box(Box next) {
        this.next = next;
    }
}
