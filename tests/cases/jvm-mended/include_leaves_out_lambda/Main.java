// expect: bad-unlock
// options: --include include_leaves_out_lambda.Main
// Factory, which --include leaves out, supplies a source that returns a new lock every time, so unlock() throws.
package include_leaves_out_lambda;

import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;

public class Main {
    interface Source {
        Lock get();
    }

    static final class Fixed implements Source {
        static final Lock LOCK = new ReentrantLock();

        public Lock get() { return LOCK; }
    }

    private final Source source;

    Main(Source source) { this.source = source; }

    public void run(Runnable work) {
        source.get().lock();
        try { work.run(); } finally { source.get().unlock(); }
    }
}
