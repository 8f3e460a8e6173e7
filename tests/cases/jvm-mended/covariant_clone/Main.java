// expect: unguarded
// `ArrayDeque.clone` returns `ArrayDeque`, so its copy of the guarded fields is not seen, and the copy is torn.
package covariant_clone;

import java.util.*;
import java.util.concurrent.locks.*;
import javax.annotation.concurrent.GuardedBy;

public class Main extends ArrayDeque<String> {
    @GuardedBy("this") private int in, out;

    public synchronized void move(Runnable between) { in++; between.run(); out++; }
    public synchronized boolean isWhole() { return in == out; }
    @Override public Main clone() { return (Main) super.clone(); }

    public static void main(String[] args) {
        Main main = new Main();
        main.move(() -> {
            Main copy = java.util.concurrent.CompletableFuture.supplyAsync(main::clone).join();
            if (!copy.isWhole()) System.out.println("FAULT: fields copied while another thread held their guard");
        });
    }
}
