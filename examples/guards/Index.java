import java.util.HashMap;
import java.util.Map;
import java.util.Set;

public class Index {
    @GuardedBy("this") private final Map<String, Integer> sizes = new HashMap<>();

    public int letters() {
        Set<String> names;
        synchronized (this) { names = sizes.keySet(); }
        int sum = 0;
        for (String name : names) sum += name.length();
        return sum;
    }
}
