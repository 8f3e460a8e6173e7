package dispatch;

import dispatch.other.Upper;
import java.util.concurrent.locks.Lock;
import notes.Notes.*;

/** Calls that can run more than the method that they name. */
public class Dispatch {
    public interface Plain { void open(Lock lock); }

    public interface Taking { @LockMethod("#1") void open(Lock lock); }

    public interface Both extends Plain, Taking {}

    public static void secondInterface(Both both, Lock lock) { both.open(lock); } // leak

    public static void subinterface(Plain plain, Lock lock) { plain.open(lock); } // leak

    public static class Lower extends Upper.Widening {
        public void take(Lock lock) { lock.lock(); } // leak

        public void widened(Lock lock) { lock.lock(); }
    }

    interface Stepper { void step(); }

    public abstract static class Unfinished extends Upper implements Stepper {
        public void run(Lock lock) {
            Stepper stepper = this;
            lock.lock();
            stepper.step(); // leak-on-throw
            lock.unlock();
        }
    }

    static final class Quiet extends missing.Library {
        public String toString() { return ""; }
    }

    public static void missingOverride(missing.Library library, Lock lock) {
        if (library == null) return;
        lock.lock();
        library.toString(); // leak-on-throw
        lock.unlock();
    }

    interface Lockable { void lockInterruptibly() throws InterruptedException; }

    static class Perhaps extends missing.Library.Latch implements Lockable {}

    public static void missingAncestor() throws InterruptedException {
        Lockable lockable = new Perhaps();
        lockable.lockInterruptibly(); // unknown-ancestry
    }
}
