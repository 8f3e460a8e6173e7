public class Forgets {
    public void go(Latch latch, Runnable work) {
        latch.take();
        work.run();
    }
}
