// expect: unguarded
// The list keeps the comparator that Collections.sort() gives it, and add() later runs it without the monitor.
package sort_keeps_comparator;

import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import javax.annotation.concurrent.GuardedBy;

public final class Main {
    private static final class SortedList extends ArrayList<Integer> {
        private Comparator<? super Integer> order;

        @Override
        public void sort(Comparator<? super Integer> newOrder) {
            order = newOrder;
            super.sort(newOrder);
        }

        @Override
        public boolean add(Integer item) {
            super.add(item);
            super.sort(order);
            return true;
        }
    }

    private final SortedList items = new SortedList();
    @GuardedBy("this") private int sign = 1;

    public synchronized void reorder() { Collections.sort(items, (left, right) -> sign * (left - right)); }

    public void add(int item) { items.add(item); }
}
