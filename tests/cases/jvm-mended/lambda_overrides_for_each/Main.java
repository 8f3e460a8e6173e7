// expect: unguarded
// The feed is a lambda whose forEach() runs the action on a new thread, which does not hold the monitor.
package lambda_overrides_for_each;

import java.util.Iterator;
import java.util.function.Consumer;
import javax.annotation.concurrent.GuardedBy;

public class Main {
    interface Feed extends Iterable<String> {
        void forEach(Consumer<? super String> action);

        default Iterator<String> iterator() { throw new UnsupportedOperationException(); }
    }

    private final Iterable<String> feed = (Feed) action -> new Thread(() -> action.accept("")).start();
    @GuardedBy("this") private int items;

    public synchronized void count() { feed.forEach(item -> items++); }
}
