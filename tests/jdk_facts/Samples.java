import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.StringReader;
import java.io.StringWriter;
import java.lang.reflect.Proxy;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Hashtable;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.Properties;
import java.util.TreeSet;
import java.util.Vector;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import java.util.stream.Stream;

/** Awkward receivers and arguments. They stand for code outside the JDK, which throws while `armed` is set. */
final class Samples {
    private static final int FULL = 40;
    static boolean armed;
    /** Whether code outside the JDK ran, which shows even if the JDK catches the error. */
    static boolean touched;

    private Samples() {}

    static Error touch() {
        touched = true;
        return new AssertionError("outside code ran");
    }

    /** All have one hash code, so that hash tables turn into trees. */
    record Element(int rank) implements Comparable<Element> {
        private static <T> T unlessArmed(T result) {
            if (armed) {
                throw touch();
            }
            return result;
        }

        @Override public int compareTo(Element other) { return unlessArmed(rank - other.rank); }
        @Override public boolean equals(Object other) { return unlessArmed(this == other); }
        @Override public int hashCode() { return unlessArmed(0); }
        @Override public String toString() { return unlessArmed("element"); }
    }

    /** Makers of objects of one class: empty, with one element and full, or free, held and held by another thread. */
    static List<Callable<Object>> states(Class<?> type) {
        return Stream.of(0, 1, FULL).<Callable<Object>>map(size -> () -> make(type, size)).toList();
    }

    @SuppressWarnings("unchecked")
    private static Object make(Class<?> type, int size) throws Exception {
        Object made = type == ArrayBlockingQueue.class
                ? new ArrayBlockingQueue<>(FULL)
                : type.getConstructor().newInstance();
        for (int rank = 0; rank < size; rank++) {
            if (made instanceof Collection) {
                ((Collection<Object>) made).add(new Element(rank));
            } else if (made instanceof Map) {
                ((Map<Object, Object>) made).put(new Element(rank), new Element(rank));
            }
        }
        Object lock = made instanceof ReadWriteLock both ? both.writeLock() : made;
        if (lock instanceof Lock held && size == 1) {
            held.lock();
        } else if (lock instanceof Lock held && size == FULL) {
            Thread holder = new Thread(held::lock);
            holder.start();
            holder.join();
        }
        return made;
    }

    /** Makers of receivers for the rows that are not confined to stock classes. */
    static List<Callable<Object>> others() {
        List<Callable<Object>> makers = new ArrayList<>();
        Stream.of(ConcurrentHashMap.class, ConcurrentSkipListMap.class, Hashtable.class, Properties.class,
                        TreeSet.class, Vector.class, ReentrantLock.class, ReentrantReadWriteLock.class)
                .forEach(type -> makers.addAll(states(type)));
        Stream.of(Thread.currentThread(), new Thread(), new Element(0), "", "text", true, 'c', Byte.MIN_VALUE,
                        Short.MIN_VALUE, Integer.MIN_VALUE, Long.MIN_VALUE, Float.NaN, Double.NEGATIVE_INFINITY,
                        Optional.empty(), Optional.of(new Element(0)), OptionalInt.empty(), OptionalInt.of(0),
                        OptionalLong.empty(), OptionalLong.of(0), OptionalDouble.empty(), OptionalDouble.of(0))
                .forEach(value -> makers.add(() -> value));
        Stream.of(TimeUnit.values()).forEach(unit -> makers.add(() -> unit));
        makers.addAll(List.of(AtomicBoolean::new, AtomicReference::new, () -> new AtomicReference<>(new Element(0)),
                () -> new AtomicInteger(Integer.MAX_VALUE), () -> new AtomicLong(Long.MIN_VALUE),
                () -> List.of(1, 2).iterator(), () -> new ArrayList<>(List.of(1, 2)).listIterator()));
        return makers;
    }

    /** Arguments of a type, with null and extreme numbers among them. */
    static List<Object> awkward(Class<?> type) {
        return switch (type.getName()) {
            case "boolean" -> List.of(true, false);
            case "char" -> List.of((char) 0, Character.MAX_VALUE);
            case "byte" -> List.of((byte) 0, Byte.MIN_VALUE, Byte.MAX_VALUE);
            case "short" -> List.of((short) 0, Short.MIN_VALUE, Short.MAX_VALUE);
            case "int" -> List.of(1, 0, -1, Integer.MIN_VALUE, Integer.MAX_VALUE);
            case "long" -> List.of(1L, 0L, -1L, Long.MIN_VALUE, Long.MAX_VALUE);
            case "float" -> List.of(1f, -0f, Float.NaN, Float.NEGATIVE_INFINITY, Float.MAX_VALUE);
            case "double" -> List.of(1d, -0d, Double.NaN, Double.NEGATIVE_INFINITY, Double.MAX_VALUE);
            case "java.lang.String" -> Arrays.asList("text", "", null);
            case "java.lang.Object" -> Arrays.asList(new Element(0), "text", null);
            default -> Arrays.asList(type.isInterface() ? hostile(type) : plain(type), null);
        };
    }

    /** An argument with which a call is likely to do its usual work. */
    static Object plain(Class<?> type) {
        if (type.isPrimitive()) {
            return awkward(type).get(0);
        }
        return Stream.of(new Element(0), "text", new Object[] {2, 1}, new byte[1], new ArrayList<>(List.of(2, 1)),
                        Map.entry(1, 2), Thread.currentThread(), Thread.currentThread().getThreadGroup(),
                        new ByteArrayInputStream(new byte[1]), new ByteArrayOutputStream(), new StringReader(""),
                        new StringWriter(), new ReentrantReadWriteLock())
                .filter(type::isInstance)
                .findFirst()
                .orElseGet(() -> type.isInterface() ? hostile(type) : null);
    }

    private static Object hostile(Class<?> type) {
        return Proxy.newProxyInstance(Samples.class.getClassLoader(), new Class<?>[] {type}, (self, method, args) -> {
            throw touch();
        });
    }
}
