/** Annotations are recognised by their simple names, so these stand for those of Error Prone and the Checker Framework. */
public class Notes {
    @interface GuardedBy { String[] value(); }
    @interface Holding { String[] value(); }
    @interface LockMethod { String[] value(); }
    @interface UnlockMethod { String[] value(); }
    @interface EnsuresLockHeld { String[] value(); }
    @interface EnsuresLockHeldIf { String[] expression(); boolean result(); }
}
