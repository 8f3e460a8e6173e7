// expect: overreach
// WeakReference puts the lease in its queue. reap() takes it out as a Closeable and closes it without the lock.
package lease_in_queue;

import java.io.Closeable;
import java.io.IOException;
import java.lang.ref.ReferenceQueue;
import java.lang.ref.WeakReference;
import java.util.concurrent.locks.ReentrantLock;
import javax.annotation.concurrent.GuardedBy;

public class Main {
    private static final ReentrantLock LOCK = new ReentrantLock();
    private static final ReferenceQueue<Object> QUEUE = new ReferenceQueue<>();
    @GuardedBy("LOCK") private static int closed;

    private static final class Lease extends WeakReference<Object> implements Closeable {
        Lease(Object holder) { super(holder, QUEUE); }

        @GuardedBy("LOCK")
        public void close() { closed++; }
    }

    private Lease lease;

    public void track(Object holder) { lease = new Lease(holder); }

    public void reap() throws IOException, InterruptedException { ((Closeable) QUEUE.remove()).close(); }
}
