// expect: unguarded
// options: --system jvm-sync
// One thread keeps the list while it gives the guard up, and another swaps it out and uses it freely.
package kept_across_a_swap;

import java.util.*;
import javax.annotation.concurrent.GuardedBy;

public class Main {
    @GuardedBy("this") private List<String> pending = new ArrayList<>();
    public synchronized void add() throws InterruptedException { List<String> l = pending; while (!l.isEmpty() && l == pending) wait(); l.add("x"); }
    public void drain(Thread t) throws InterruptedException { List<String> b; synchronized (this) { b = pending; pending = new ArrayList<>(); } for (String s : b) { synchronized (this) { notifyAll(); } t.join(); } }
    public static void main(String[] a) throws Exception { Main m = new Main(); m.add();
        Thread t = new Thread(() -> { try { m.add(); } catch (InterruptedException e) {} }); t.start(); Thread.sleep(300); m.drain(t); }
}
