// expect: bad-unlock
// One instruction makes two lambdas, which differ although they have captured the same values.
package two_lambdas_of_one_site;

import java.util.concurrent.locks.*;

public class Main {
    private final Lock lock = new ReentrantLock();

    private Runnable releaser() { return () -> lock.unlock(); }

    public void bad() {
        Runnable a = releaser(), b = releaser();
        if (a != b) { if (a == a) lock.unlock(); }
    }

    public static void main(String[] arguments) { new Main().bad(); }
}
