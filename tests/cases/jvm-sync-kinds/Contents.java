import java.util.*;
import java.util.concurrent.*;
import java.util.concurrent.locks.*;
import java.util.function.*;
import java.util.stream.*;
import javax.annotation.concurrent.GuardedBy;

/** Each line that ends in a comment has a finding with that code, and no other line has one. */
public class Contents {
    private static final int[] NONE = {};
    @GuardedBy("Contents.class") private static final Set<String> ALL = new HashSet<>();
    static { ALL.add("first"); }
    private final ReadWriteLock rw = new ReentrantReadWriteLock();
    @GuardedBy("this") private final List<String> list = new ArrayList<>();
    @GuardedBy("this") private List<String> pending = new LinkedList<>();
    @GuardedBy("this") private List<String> batch = new ArrayList<>();
    @GuardedBy("this") private int[] numbers = NONE;
    @GuardedBy("rw") private final Map<String, String> map = newMap();
    @GuardedBy("rw") private final long[] totals = new long[4];
    @GuardedBy("rw") private final Map<String, String> recent = new LinkedHashMap<>(16, 1f, true);
    @GuardedBy("itself") private final Deque<String> queue = new ArrayDeque<>();
    @GuardedBy("this") private final Map<String, String> concurrent = new ConcurrentHashMap<>();
    @GuardedBy("this") private List<String> frozen = Collections.emptyList();
    private List<String> alias;

    public Contents() { list.add("first"); }
    private static <K, V> Map<K, V> newMap() { return new HashMap<>(); }

    public static synchronized void register(String name) { ALL.add(name); }
    public synchronized int walk() { int n = 0; for (String s : list) n += s.length(); return n; }
    public synchronized void prune() { for (Iterator<String> it = list.iterator(); it.hasNext();) if (it.next().isEmpty()) it.remove(); }
    public synchronized List<String> copy() { return new ArrayList<>(list); }
    public synchronized Object[] array() { return list.toArray(new String[0]); }
    public synchronized List<String> collected() { return list.stream().filter(s -> !s.isEmpty()).collect(Collectors.toList()); }
    public synchronized String text() { Collections.sort(list); return "all: " + list; }
    public synchronized void both() { pending.addAll(list); list.clear(); }
    public synchronized int[] cloned() { return numbers.clone(); }
    public synchronized void grow() { numbers = Arrays.copyOf(numbers, numbers.length + 1); }
    public synchronized void regrow() { int[] more = new int[9]; System.arraycopy(numbers, 0, more, 0, 1); numbers = more; more[0]++; }
    public int length() { int[] seen; synchronized (this) { seen = numbers; } return seen.length; }
    public void again() { List<String> seen; synchronized (this) { seen = list; } synchronized (this) { seen.clear(); } }
    public String take() throws InterruptedException { synchronized (queue) { while (queue.isEmpty()) queue.wait(); return queue.poll(); } }
    public synchronized Map<String, String> safe() { return concurrent; }
    public synchronized List<String> immutable() { return frozen; }
    public synchronized void refreeze() { frozen = Collections.unmodifiableList(new ArrayList<>(list)); }
    public synchronized void lazily() { List<String> l = pending; if (l == null) pending = l = new ArrayList<>(); l.add(""); }
    public synchronized void drop() { pending = null; }
    public List<String> drain() { List<String> old; synchronized (this) { old = batch; batch = new ArrayList<>(); } old.add(""); return old; }
    public void work() throws InterruptedException {
        while (true) {
            List<String> old;
            synchronized (this) { while (batch.isEmpty()) wait(); old = batch; batch = new ArrayList<>(); }
            for (String s : old) s.length();
        }
    }

    public synchronized List<String> returned() { return list; } // escaping-contents
    public synchronized List<String> wrapped() { return Collections.unmodifiableList(list); } // escaping-contents
    public synchronized Iterator<String> iterator() { return list.iterator(); } // escaping-contents
    public synchronized Stream<String> stream() { return list.stream().sorted(); } // escaping-contents
    public synchronized int[] numbers() { return numbers; } // escaping-contents
    public synchronized void stored() { alias = list.subList(0, 1); } // escaping-contents
    public synchronized void passed(Consumer<Object> to) { to.accept(list); } // escaping-contents
    public synchronized void inserted(List<Object> into) { into.add(list); } // escaping-contents
    public void element() { int[] seen; synchronized (this) { seen = numbers; } seen[0] = 1; } // unguarded
    public int late() { Stream<String> s; synchronized (this) { s = list.stream(); } return (int) s.count(); } // unguarded
    public void lateCopy() { List<String> seen; synchronized (this) { seen = list; } alias = new ArrayList<>(seen); } // unguarded
    public void published() { List<String> l = new ArrayList<>(); synchronized (this) { pending = l; } l.add(""); } // unguarded
    public void otherField() { List<String> seen; synchronized (this) { seen = list; pending = null; } seen.clear(); } // unguarded
    public void drainDespiteGetter() { List<String> old; synchronized (this) { old = pending; pending = null; } old.clear(); } // unguarded
    public synchronized void set(List<String> theirs) { pending = theirs; } // shared-contents
    public synchronized void moved() { pending = list; } // shared-contents
    public synchronized void sharedFirst() { List<String> l = new ArrayList<>(); alias = l; pending = l; } // escaping-contents

    public long total() { rw.readLock().lock(); try { return totals[0] + map.size(); } finally { rw.readLock().unlock(); } }
    public void add() { rw.readLock().lock(); try { totals[0]++; } finally { rw.readLock().unlock(); } } // unguarded
    public void view() { rw.readLock().lock(); try { map.keySet().remove(""); } finally { rw.readLock().unlock(); } } // unguarded
    public void absent() { rw.readLock().lock(); try { map.computeIfAbsent("", k -> k); } finally { rw.readLock().unlock(); } } // unguarded
    public void reorder() { rw.readLock().lock(); try { recent.get(""); } finally { rw.readLock().unlock(); } } // unguarded

    private List<String> getList() { return list; }
    private Iterator<String> walker() { return pending.iterator(); }
    private static void fill(List<String> into) { into.add(""); }
    private void keep(List<String> kept) { alias = kept; }
    public synchronized void helpers() { fill(getList()); walker().next(); }
    public void getterOutside() { List<String> seen; synchronized (this) { seen = getList(); } fill(seen); } // unguarded
    public void walkerOutside() { Iterator<String> it; synchronized (this) { it = walker(); } it.next(); } // unguarded
    public synchronized void kept() { keep(list); } // escaping-contents

    public synchronized void bound(List<String> more) { more.forEach(list::add); }
    public synchronized void captured(List<String> more) { List<String> l = list; more.forEach(s -> l.add(s)); }
    public synchronized Consumer<String> boundAndReturned() { return list::add; } // escaping-reference
    public void boundOutside(List<String> more) { Consumer<String> c; synchronized (this) { c = list::add; } more.forEach(c); } // unguarded

    public final class Inner {
        public void add() { synchronized (Contents.this) { list.add(""); pending.clear(); } }
        public List<String> leak() { synchronized (Contents.this) { return pending; } } // escaping-contents
    }
}
