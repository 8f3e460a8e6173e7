// expect: accept
// system: jvm-order
// Each synchronized view is made for its own field, and a builder returns itself.
import java.util.*;

public class TwoSynchronizedMaps {
    private final Map<String, String> names = Collections.synchronizedMap(new HashMap<>());
    private final Map<String, String> codes = Collections.synchronizedMap(new HashMap<>());

    public void copy(String key) {
        synchronized (names) { codes.put(key, names.get(key)); }
    }

    public static void describe(StringBuffer text, int count) {
        synchronized (text) { text.append("count: ").append(count); }
    }
}
