// expect: unguarded
// The forEach() of a list from the class path runs the lambda on other threads, which do not hold the monitor.
package library_parallel_for_each;

import java.util.List;
import javax.annotation.concurrent.GuardedBy;
import library_parallel_for_each_library.ParallelList;

public class Main {
    @GuardedBy("this") int visits;
    private final List<String> names = new ParallelList<>();

    public synchronized void addAndVisit(String added) {
        names.add(added);
        names.forEach(name -> visits++);
    }
}
