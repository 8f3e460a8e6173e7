import java.util.concurrent.Semaphore;

public class TakesOne {
    public void go(Semaphore permits, Runnable work) throws InterruptedException {
        permits.acquire();
        try { work.run(); } finally { permits.release(); }
    }
}
