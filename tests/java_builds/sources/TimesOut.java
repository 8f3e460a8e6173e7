import com.google.common.util.concurrent.Monitor;
import java.util.concurrent.TimeUnit;

public class TimesOut {
    public void go(Monitor monitor, Runnable work) {
        monitor.enter(1, TimeUnit.SECONDS);
        try { work.run(); } finally { monitor.leave(); }
    }
}
