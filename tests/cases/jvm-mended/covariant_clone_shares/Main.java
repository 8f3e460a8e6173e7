// expect: shared-contents
// options: --system jvm-sync
// The clone of an `ArrayDeque` subclass has the same guarded list under another monitor.
package covariant_clone_shares;

import java.util.*;
import java.util.concurrent.locks.*;
import javax.annotation.concurrent.GuardedBy;

public class Main extends ArrayDeque<String> {
    @GuardedBy("this") private final List<String> log = new ArrayList<>();

    public synchronized void note() { log.add("x"); }
    public synchronized int notes() { return log.size(); }
    @Override public synchronized Main clone() { return (Main) super.clone(); }

    public static void main(String[] args) {
        Main main = new Main();
        main.clone().note();
        if (main.notes() == 1) System.out.println("FAULT: the list was changed without the original's monitor");
    }
}
