// expect: bad-unlock
// The gate is closed once as an AutoCloseable and once by name. The second close() releases a lock that is not held.
package declared_library_via_jdk_type;

import declared_library_via_jdk_type_library.Gate;

public class Main {
    private final Gate gate = new Gate();
    private int visits;

    public void visit() throws Exception {
        gate.enter();
        try (AutoCloseable entered = gate) {
            visits++;
        } finally {
            gate.close();
        }
    }
}
