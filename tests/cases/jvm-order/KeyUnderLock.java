// expect: reject
// system: jvm-order
// The map asks its key for a hash code, which takes the lock of the key.
import java.util.*;

public class KeyUnderLock {
    public static final class Key {
        private int value;

        @Override public synchronized int hashCode() { return value; } // fault

        public synchronized void register(KeyUnderLock table) { table.put(this); } // fault
    }

    private final Map<Object, String> names = new HashMap<>();

    public synchronized void put(Object key) { names.put(key, "known"); } // fault
}
