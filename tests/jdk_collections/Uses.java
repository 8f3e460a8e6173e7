import java.lang.reflect.*;
import java.util.*;
import java.util.function.*;

/** Calls each method of the unsynchronised collections, and prints what it was seen to do with its receiver. */
public final class Uses {
    private Uses() {}

    static List<Object> samples() {
        List<Integer> items = List.of(3, 1, 2);
        Map<Integer, Integer> entries = Map.of(3, 3, 1, 1, 2, 2);
        return List.of(
            new ArrayList<>(items), new LinkedList<>(items), new ArrayDeque<>(items), new PriorityQueue<>(items),
            new HashSet<>(items), new LinkedHashSet<>(items), new TreeSet<>(items), new HashMap<>(entries),
            new LinkedHashMap<>(entries), new TreeMap<>(entries), new IdentityHashMap<>(entries));
    }

    static Object argument(Class<?> type, int number) {
        if (type == int.class || type == Object.class) return number;
        if (type == boolean.class) return true;
        if (type == Collection.class) return List.of(number);
        if (type == Map.class) return Map.of(number, 9);
        if (type == Object[].class) return new Object[0];
        if (type == Comparator.class) return Comparator.naturalOrder();
        if (type == Predicate.class) return (Predicate<Object>) item -> true;
        if (type == Consumer.class) return (Consumer<Object>) item -> {};
        if (type == BiConsumer.class) return (BiConsumer<Object, Object>) (key, value) -> {};
        if (type == Function.class || type == UnaryOperator.class) return (UnaryOperator<Object>) item -> 9;
        if (type == BiFunction.class) return (BiFunction<Object, Object, Object>) (key, value) -> 9;
        return (IntFunction<Object[]>) Object[]::new;
    }

    /** What a result shows of the collection, if it is one itself. */
    static String shown(Object result) {
        try {
            return result instanceof Collection || result instanceof Map ? result.toString() : "";
        } catch (ConcurrentModificationException noticed) {
            return "stale";
        }
    }

    static void clear(Object sample) {
        if (sample instanceof Map<?, ?> map) map.clear();
        if (sample instanceof Collection<?> collection) collection.clear();
    }

    static String behaviour(int index, Method method) throws IllegalAccessException {
        String seen = "reads";
        for (int number : new int[] {0, 1, 2, 7}) {
            Object sample = samples().get(index);
            String before = sample.toString();
            Object result;
            try {
                result = method.invoke(sample, Arrays.stream(method.getParameterTypes()).map(it -> argument(it, number)).toArray());
            } catch (InvocationTargetException refused) {
                continue;
            }
            if (!sample.toString().equals(before)) return "changes";
            String live = shown(result);
            clear(sample);
            boolean isCursor = result instanceof Iterator || result instanceof Spliterator || result instanceof java.util.stream.Stream;
            if (isCursor || !shown(result).equals(live)) seen = "views";
        }
        return seen;
    }

    public static void main(String[] arguments) throws IllegalAccessException {
        for (int index = 0; index < samples().size(); index++) {
            Class<?> type = samples().get(index).getClass();
            for (Method method : type.getMethods()) {
                if (Modifier.isStatic(method.getModifiers()) || method.getDeclaringClass() == Object.class) continue;
                String descriptor = java.lang.invoke.MethodType.methodType(method.getReturnType(), method.getParameterTypes()).descriptorString();
                System.out.println(String.join(" ", type.getName().replace('.', '/'), method.getName(), descriptor, behaviour(index, method)));
            }
        }
    }
}
