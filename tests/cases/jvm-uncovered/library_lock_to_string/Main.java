// Concatenation runs toString() of a class that the input constructs, and that never releases its lock.
package library_lock_to_string;

import library_lock_to_string_library.Registry;

public class Main {
    public final Registry registry = new Registry();

    public String describe() { return "registry: " + registry; }
}
