// expect: unknown-ancestry
// options: --system jvm-sync
// A StampedLock is called through an interface of the program, and a read stamp is released as a write stamp.
package stamp_behind_own_interface;

import java.util.*;
import java.util.concurrent.locks.*;

public class Main {
    interface Stamps { long readLock(); void unlockWrite(long stamp); }
    static class RealStamps extends StampedLock implements Stamps {}

    private final Stamps lock = new RealStamps();

    public void read() {
        long stamp = lock.readLock();
        lock.unlockWrite(stamp);
    }

    public static void main(String[] args) { new Main().read(); }
}
