package library_guarded_impl_library;

import javax.annotation.concurrent.GuardedBy;

public final class Counter implements Runnable {
    private int count;

    @GuardedBy("this")
    public void run() { count++; }
}
