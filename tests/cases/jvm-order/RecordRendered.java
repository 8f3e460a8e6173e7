// expect: reject
// system: jvm-order
// The `toString` of a record renders its component, which takes a lock.
public class RecordRendered {
    public record Entry(RecordRendered owner) {}

    private String last;

    public synchronized void note(Entry entry) { last = "saw " + entry; } // fault

    @Override public synchronized String toString() { return last; } // fault
}
