package missing;

public class Library {
    public static class Latch extends java.util.concurrent.locks.ReentrantLock {}

    public static class Shared { public static final Object LOCK = new Object(); }

    public String toString() { throw new IllegalStateException(); }
}
