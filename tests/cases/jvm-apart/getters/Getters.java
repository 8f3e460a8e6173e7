package getters;

import java.util.concurrent.locks.*;
import notes.Notes.*;

/** A getter that a guard names is assumed to have no override outside. That says nothing of the methods above it. */
public class Getters {
    static final Lock SHARED = new ReentrantLock();

    public interface Source { Lock source(); }

    public interface Fixed extends Source {
        default Lock source() { return SHARED; }

        @GuardedBy("source()") void work();
    }

    static final class Idle implements Fixed { public void work() {} }

    public static void overridden(Source any) {
        any.source().lock();
        SHARED.unlock(); // bad-unlock
    }

    public static void named(Fixed fixed) {
        fixed.source().lock();
        SHARED.unlock();
    }

    public static class Plain { public Lock owner() { return SHARED; } }

    interface Owned {
        Lock owner();

        @GuardedBy("owner()") void work();
    }

    static final class Both extends Plain implements Owned { public void work() {} }

    public static void inherited(Plain any) {
        any.owner().lock();
        SHARED.unlock(); // bad-unlock
    }
}
