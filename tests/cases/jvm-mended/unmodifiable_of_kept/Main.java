// expect: shared-contents
// options: --system jvm-sync
// The guarded view counts as immutable, although its new list is also kept and changed. It is walked without the guard.
package unmodifiable_of_kept;

import java.util.*;
import java.util.concurrent.locks.*;
import javax.annotation.concurrent.GuardedBy;

public class Main {
    private final List<String> raw;
    @GuardedBy("this") private final List<String> view;

    public Main() {
        List<String> list = new ArrayList<>();
        raw = list;
        view = Collections.unmodifiableList(list);
    }

    public synchronized void add(String item) { raw.add(item); }

    public void each(Runnable action) {
        List<String> items;
        synchronized (this) { items = view; }
        for (String item : items) action.run();
    }

    public static void main(String[] args) {
        Main main = new Main();
        main.add("a");
        try {
            main.each(() -> java.util.concurrent.CompletableFuture.runAsync(() -> main.add("b")).join());
        } catch (ConcurrentModificationException e) {
            System.out.println("FAULT: another thread changed the list during the walk: " + e);
        }
    }
}
