package library_default_widens_library;

import java.util.concurrent.Executor;

public interface Task extends Runnable {
    default void submitTo(Executor executor) { executor.execute(this); }
}
