package notes;

public class Notes {
    public @interface GuardedBy { String value(); }
    public @interface LockMethod { String value(); }
}
