// expect: reject
// system: jvm-order
// The same objects are locked under their class and under their interface.
public class UnderAnInterface {
    public interface Shape {}

    public static final class Square implements Shape {
        public synchronized void draw(UnderAnInterface canvas) { canvas.clear(); } // fault
    }

    private int strokes;

    public synchronized void clear() { strokes = 0; } // fault

    public synchronized void paint(Shape shape) { // fault
        synchronized (shape) { strokes++; } // fault
    }
}
