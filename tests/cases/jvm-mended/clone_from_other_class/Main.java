// expect: unguarded
// ArrayList.clone() copies the guarded fields without the monitor, so a snapshot can hold half an update.
package clone_from_other_class;

import java.util.ArrayList;
import javax.annotation.concurrent.GuardedBy;

public class Main {
    public static final class Buffer extends ArrayList<String> {
        @GuardedBy("this") int started;
        @GuardedBy("this") int finished;

        public synchronized void step() {
            started++;
            finished++;
        }
    }

    public final Buffer buffer = new Buffer();

    public Buffer snapshot() { return (Buffer) buffer.clone(); }
}
