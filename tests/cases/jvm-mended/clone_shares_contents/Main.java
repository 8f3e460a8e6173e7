// expect: shared-contents
// options: --system jvm-sync
// The clone has the same list under another monitor, so it changes the list while the original walks it.
package clone_shares_contents;

import java.util.*;
import javax.annotation.concurrent.GuardedBy;

public class Main implements Cloneable {
    @GuardedBy("this") private final List<String> items = new ArrayList<>();

    public synchronized void add(String item) { items.add(item); }

    public synchronized Main copy() throws CloneNotSupportedException { return (Main) super.clone(); }

    public synchronized void each(Runnable step) { for (String item : items) step.run(); }

    public static void main(String[] args) throws Exception {
        Main first = new Main();
        first.add("a");
        Main second = first.copy();
        first.each(() -> second.add("b"));
    }
}
