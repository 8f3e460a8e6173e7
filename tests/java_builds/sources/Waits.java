import com.google.common.util.concurrent.Monitor;

public class Waits {
    public void go(Monitor monitor, Runnable work) {
        monitor.enter();
        try { work.run(); } finally { monitor.leave(); }
    }
}
