// expect: bad-declaration
// The timed tryAcquire() takes two permits, and release() gives back only one.
package configured_timed_count;

import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;

public class Main {
    public final Semaphore permits = new Semaphore(2);

    public void awaitIdle() throws InterruptedException {
        if (permits.tryAcquire(2, 1, TimeUnit.SECONDS)) permits.release();
    }
}
