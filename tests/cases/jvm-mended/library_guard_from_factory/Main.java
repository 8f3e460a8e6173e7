// expect: unguarded
// A factory on the class path returns a store whose put() is guarded. It is called without the monitor.
package library_guard_from_factory;

import library_guard_from_factory_library.Store;

public class Main {
    public void save() { Store.create().put(); }
}
