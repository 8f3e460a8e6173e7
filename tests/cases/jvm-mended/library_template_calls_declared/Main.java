// expect: leak-on-throw
// The library's execute() calls the declared begin(), and skips end() if the work throws.
package library_template_calls_declared;

import library_template_calls_declared_library.LockMethod;
import library_template_calls_declared_library.Template;
import library_template_calls_declared_library.UnlockMethod;

public class Main extends Template {
    @LockMethod("lock")
    protected void begin() { lock.lock(); }

    @UnlockMethod("lock")
    protected void end() { lock.unlock(); }

    public void run(Runnable work) { execute(work); }
}
