// expect: accept
// system: jvm-guards
// Whether a helper needs the lock depends on what its caller knows: a constant, a parameter that is only handed on, a
// reference that is not null, a final field that is tested two calls down, or that two arguments are one lock.
import java.util.concurrent.locks.Lock;
import javax.annotation.concurrent.GuardedBy;

public class FlagsHandedOn {
    @GuardedBy("this") private int count;
    private final boolean isCached;

    public FlagsHandedOn(boolean isCached) {
        this.isCached = isCached;
    }

    private int read(boolean isEstimate) {
        return isEstimate ? 0 : count;
    }

    private int relay(boolean isEstimate) {
        return read(isEstimate);
    }

    public int byConstant() {
        return relay(true);
    }

    public int byParameter(boolean isEstimate) {
        return isEstimate ? relay(isEstimate) : 0;
    }

    private int readUnless(Object known) {
        return known != null ? 0 : count;
    }

    private int relayUnless(Object known) {
        return readUnless(known);
    }

    public int byReference(Object known) {
        return known == null ? 0 : readUnless(known);
    }

    public int byReferenceHandedOn(Object known) {
        return known == null ? 0 : relayUnless(known);
    }

    private int readField() {
        return isCached ? 0 : count;
    }

    private int relayField() {
        return readField();
    }

    public int byField() {
        return isCached ? relayField() : 0;
    }

    private static void pass(Lock first, Lock second) {
        first.lock();
        second.unlock();
    }

    public static void byAlias(Lock lock) {
        pass(lock, lock);
    }
}
