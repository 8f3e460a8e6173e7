// expect: unguarded
// options: --system jvm-sync
// An iterator made from a local outlasts a wait, while `drain` clears the old list without the guard.
package kept_view_of_local;

import java.util.*;
import java.util.concurrent.locks.*;
import javax.annotation.concurrent.GuardedBy;

public class Main {
    @GuardedBy("this") private List<String> pending = new ArrayList<>(List.of("a", "b"));

    public void drain() {
        List<String> batch;
        synchronized (this) { batch = pending; pending = new ArrayList<>(); }
        batch.clear();
    }

    public synchronized void walk() throws InterruptedException {
        List<String> now = pending;
        for (String item : now) wait(200);
    }

    public static void main(String[] args) throws Exception {
        Main main = new Main();
        try {
            synchronized (main) { new Thread(main::drain).start(); main.walk(); }
        } catch (ConcurrentModificationException e) {
            System.out.println("FAULT: the list was changed without its guard while in use: " + e);
        }
    }
}
