package library_base_starts_thread_library;

public abstract class Worker implements Runnable {
    public void start() { new Thread(this).start(); }
}
