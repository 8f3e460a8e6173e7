// expect: unguarded
// options: --system jvm-sync
// The wait stands before the read in a loop, so the iterator outlasts it, while `drain` clears the old list without the guard.
package kept_round_a_loop;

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
        Iterator<String> cursor = null;
        for (int round = 0; round < 2; round++) {
            if (round > 0) wait(200);
            if (cursor == null) cursor = pending.iterator();
            cursor.next();
        }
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
