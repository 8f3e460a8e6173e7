package dispatch.other;

import java.util.concurrent.locks.Lock;
import notes.Notes.*;

public class Upper {
    final void step() {}

    @LockMethod("#1") void take(Lock lock) { lock.lock(); }

    @LockMethod("#1") void widened(Lock lock) { lock.lock(); }

    public static class Widening extends Upper {
        public void widened(Lock lock) { lock.lock(); }
    }
}
