// expect: escaping-contents
// options: --system jvm-sync
// SimpleBindings wraps the guarded map and does not copy it, so the caller walks it without the guard.
package bindings_keep_map;

import java.util.*;
import javax.annotation.concurrent.GuardedBy;

public class Main {
    @GuardedBy("this") private final Map<String, Object> variables = new HashMap<>();

    public synchronized void put(String name) { variables.put(name, 1); }

    public synchronized javax.script.Bindings bindings() { return new javax.script.SimpleBindings(variables); }

    public static void main(String[] args) {
        Main main = new Main();
        main.put("a");
        main.put("b");
        for (String name : main.bindings().keySet()) main.put(name + "2");
    }
}
