import java.util.concurrent.locks.Lock;

/** An object with a lock of its own. It is checked along with the generated classes. */
public final class Box {
    public @interface GuardedBy {
        String value();
    }

    final Lock lock = Env.newLock();
    final Box next;
    @GuardedBy("lock") int guarded;
    int plain;

    Box(Box next) {
        this.next = next;
    }
}
