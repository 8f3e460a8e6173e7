import java.util.concurrent.locks.*;

public class Leaky {
    private final Lock lock = new ReentrantLock();

    public void go() { lock.lock(); }
}
