import java.util.concurrent.Semaphore;

public class TakesTwo {
    public void go(Semaphore permits, Runnable work) throws InterruptedException {
        permits.acquire(2);
        try { work.run(); } finally { permits.release(); }
    }
}
