// expect: accept
// system: jvm-order
// The lambda that the helper runs takes the monitor that its maker holds.
public class LambdaToHelper {
    private int count;

    public static void twice(Runnable step) {
        step.run();
        step.run();
    }

    public synchronized void add() { count++; }

    public synchronized void addTwo() { twice(() -> add()); }
}
