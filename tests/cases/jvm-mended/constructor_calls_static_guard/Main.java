// expect: unguarded
// The constructor calls register() without the static lock. The new object is not shared yet, but the list is.
package constructor_calls_static_guard;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.locks.ReentrantLock;
import javax.annotation.concurrent.GuardedBy;

public class Main {
    public static final ReentrantLock LOCK = new ReentrantLock();
    private static final List<String> NAMES = new ArrayList<>();

    public Main(String name) { register(name); }

    @GuardedBy("LOCK")
    private void register(String name) { NAMES.add(name); }
}
