// expect: reached-by-name
// A VarHandle writes a guarded field of a class on the class path without the monitor.
package library_guarded_field_by_name;

import java.lang.invoke.MethodHandles;
import library_guarded_field_by_name_library.Counter;

public class Main {
    public void reset(Counter counter) throws ReflectiveOperationException {
        MethodHandles.lookup().findVarHandle(Counter.class, "count", int.class).set(counter, 0);
    }
}
