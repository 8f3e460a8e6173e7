package notes;

public class Notes {
    public @interface GuardedBy { String value(); }
    public @interface LockMethod { String value(); }
    public @interface UnlockMethod { String value(); }
}
