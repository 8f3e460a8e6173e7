package missing;

public class Library {
    public static class Latch extends java.util.concurrent.locks.ReentrantLock {}

    public String toString() { throw new IllegalStateException(); }
}
