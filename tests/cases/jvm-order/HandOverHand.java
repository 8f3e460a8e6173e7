// expect: reject
// system: jvm-order
// The variable has another node in each round, so the next lock is no re-entry.
public class HandOverHand {
    private HandOverHand next;

    public void link(HandOverHand node) { next = node; }

    public void walk() {
        HandOverHand node = this;
        while (node != null) {
            HandOverHand after = node.next;
            synchronized (node) { // fault
                if (after != null) synchronized (after) { node = after.next; } // fault
                else node = null;
            }
        }
    }
}
