// expect: unguarded
// `Counter` implements the guarded `Step.step` by an inherited method, and a call on `Counter` needs no guard.
package guard_met_by_inherited;

import java.util.*;
import java.util.concurrent.locks.*;
import javax.annotation.concurrent.GuardedBy;

public class Main {
    public interface Step { @GuardedBy("this") void step(); }

    public static class Base {
        public void step() { if (!Thread.holdsLock(this)) System.out.println("FAULT: Step.step runs without its guard"); }
    }

    public static class Counter extends Base implements Step {}

    public static void main(String[] args) { new Counter().step(); }
}
