public class Closes {
    public void go(Latch latch, Runnable work) {
        try (Latch.Hold hold = latch.take()) { work.run(); }
    }
}
