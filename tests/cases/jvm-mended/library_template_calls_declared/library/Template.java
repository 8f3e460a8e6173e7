package library_template_calls_declared_library;

import java.util.concurrent.locks.ReentrantLock;

public abstract class Template {
    public final ReentrantLock lock = new ReentrantLock();

    @LockMethod("lock")
    protected abstract void begin();

    @UnlockMethod("lock")
    protected abstract void end();

    protected final void execute(Runnable work) {
        begin();
        work.run();
        end();
    }
}
