// expect: bad-unlock
// On an interrupted thread acquire() throws, and release() then adds a permit that was never taken.
package configured_lock_throws;

import java.util.concurrent.Semaphore;

public class Main {
    public final Semaphore permits = new Semaphore(1);

    public void run(Runnable work) throws InterruptedException {
        try {
            permits.acquire();
            work.run();
        } finally {
            permits.release();
        }
    }
}
