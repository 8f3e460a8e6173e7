// expect: shared-contents
// options: --system jvm-sync
// The guarded field has a live view of the caller's list, which changes without the guard.
package unmodifiable_is_not_safe;

import java.util.*;
import javax.annotation.concurrent.GuardedBy;

public class Main {
    @GuardedBy("this") private List<String> hosts = new ArrayList<>();

    public synchronized void set(List<String> given) { hosts = Collections.unmodifiableList(given); }

    public synchronized void each(Runnable step) { for (String host : hosts) step.run(); }

    public static void main(String[] args) {
        Main main = new Main();
        List<String> mine = new ArrayList<>(List.of("a"));
        main.set(mine);
        main.each(() -> java.util.concurrent.CompletableFuture.runAsync(() -> mine.add("b")).join());
    }
}
