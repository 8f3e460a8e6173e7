package resolution;

import notes.Notes.*;

/** A call of a method that a type inherits from several interfaces names the most specific ones, in any order. */
public class Resolution {
    interface Plain { void step(); }

    interface Guarded extends Plain { @GuardedBy("this") void step(); }

    interface Unrelated { @GuardedBy("this") void step(); }

    interface Freed extends Guarded { void step(); }

    abstract static class Refined implements Plain, Guarded {}

    abstract static class Joined implements Plain, Unrelated {}

    abstract static class Relaxed implements Guarded, Freed {}

    static class First extends Refined { public void step() {} }

    static class Second extends Joined { public void step() {} }

    static class Third extends Relaxed { public void step() {} }

    public static void refined() { ((Refined) new First()).step(); } // unguarded

    public static void joined() { ((Joined) new Second()).step(); } // unguarded

    public static void relaxed() { ((Relaxed) new Third()).step(); }

    public static void held() {
        Refined refined = new First();
        synchronized (refined) { refined.step(); }
    }
}
