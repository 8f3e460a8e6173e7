// expect: escaping-contents
// options: --system jvm-sync
// The field has an ArrayList under an interface of the program, and the getter hands it out.
package contents_behind_own_interface;

import java.util.*;
import javax.annotation.concurrent.GuardedBy;

public class Main {
    public interface Names extends List<String> {}
    static class NameList extends ArrayList<String> implements Names {}

    @GuardedBy("this") private final Names names = new NameList();

    public synchronized void add(String name) { names.add(name); }

    public synchronized List<String> names() { return names; }

    public static void main(String[] args) {
        Main main = new Main();
        main.add("a");
        for (String name : main.names()) main.add("b");
    }
}
