package closing;

import java.util.concurrent.locks.*;
import notes.Notes.*;

/** A `Closeable` is an `AutoCloseable`, whether or not the JDK is on the class path. */
public class Closing {
    static final Lock LOCK = new ReentrantLock();

    static final class Hold implements java.io.Closeable {
        @UnlockMethod("LOCK") public void close() { LOCK.unlock(); } // overreach
    }

    public static void closeOne() throws Exception { close(new Hold()); }

    public static void close(AutoCloseable any) throws Exception { any.close(); }
}
