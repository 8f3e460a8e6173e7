import java.lang.ref.Reference;
import java.lang.ref.WeakReference;
import java.lang.reflect.Constructor;
import java.lang.reflect.Executable;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Proxy;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.stream.Stream;

/**
 * Tries each claim `kind class name descriptor` in the file that the first argument names. The other arguments are the
 * stock classes. It prints `claim: outcome`, where the outcome is `true`, `untried` if no sample fits, or a fault.
 */
public final class Trials {
    private static final List<Callable<Object>> STOCK = new ArrayList<>();
    private static final List<Callable<Object>> ALL = Samples.others();
    private static final List<Watch> WATCHES = new ArrayList<>();
    private static final Map<Callable<Object>, Class<?>> CLASSES = new LinkedHashMap<>();

    /** An object that must be collected although everything else that took part in the call is alive. */
    private record Watch(Trials trials, Reference<Object> object, List<Object> alive) {}

    private record Outcome(Object result, Throwable thrown) {}

    private final String kind;
    private final Class<?> owner;
    private final Executable member;
    private volatile boolean tried;
    private volatile String fault;

    private Trials(String[] words) throws ClassNotFoundException {
        kind = words[0];
        owner = load(words[1]);
        member = Members.of(owner, Set.of(words[2])).get(words[2] + " " + words[3]);
    }

    public static void main(String[] args) throws Exception {
        for (String name : List.of(args).subList(1, args.length)) {
            STOCK.addAll(Samples.states(load(name)));
        }
        ALL.addAll(STOCK);
        for (Callable<Object> maker : ALL) {
            CLASSES.put(maker, maker.call().getClass());
        }
        Map<String, Trials> claims = new LinkedHashMap<>();
        for (String claim : Files.readAllLines(Path.of(args[0]))) {
            claims.put(claim, new Trials(claim.split(" ")));
            claims.get(claim).run();
        }
        System.gc();
        WATCHES.forEach(watch -> watch.trials.require(watch.object.refersTo(null), "keeps an object"));
        StringBuilder text = new StringBuilder();
        claims.forEach((claim, trials) -> text.append(claim + ": " + trials.outcome() + "\n"));
        System.out.print(text);
    }

    private static Class<?> load(String name) throws ClassNotFoundException {
        return Class.forName(name.replace('/', '.'), false, ClassLoader.getSystemClassLoader());
    }

    private String outcome() {
        return fault != null ? fault : tried ? "true" : "untried";
    }

    private void require(boolean holds, String otherwise) {
        if (!holds && fault == null) {
            fault = otherwise;
        }
    }

    private void run() throws Exception {
        if (member == null) {
            fault = "does not exist";
        } else if (kind.equals("quiet")) {
            tryQuiet();
        } else if (kind.equals("runs-at-once")) {
            for (Callable<Object> maker : receivers(ALL)) {
                tryRunsAtOnce(maker.call());
            }
        } else {
            tryHarmless();
        }
    }

    private List<Callable<Object>> receivers(List<Callable<Object>> makers) {
        if (member instanceof Constructor || Modifier.isStatic(member.getModifiers())) {
            return List.of(() -> null);
        }
        return makers.stream().filter(maker -> owner.isAssignableFrom(CLASSES.get(maker))).toList();
    }

    private void tryHarmless() throws Exception {
        boolean onStock = kind.startsWith("on-stock");
        boolean fixed = member instanceof Constructor
                || (member.getModifiers() & (Modifier.STATIC | Modifier.FINAL)) != 0
                || Modifier.isFinal(owner.getModifiers());
        require(onStock || fixed, "can be overridden");
        boolean needsSubclass = member instanceof Constructor && Modifier.isAbstract(owner.getModifiers());
        Executable target = needsSubclass ? Subclass.calling((Constructor<?>) member) : member;
        for (Callable<Object> maker : receivers(onStock ? STOCK : ALL)) {
            for (Object[] arguments : awkwardArguments()) {
                tryHarmless(target, maker.call(), arguments, false);
                tryHarmless(target, maker.call(), arguments, true);
            }
        }
    }

    private void tryHarmless(Executable target, Object receiver, Object[] arguments, boolean interrupted)
            throws ReflectiveOperationException {
        if (interrupted) {
            Thread.currentThread().interrupt();
        }
        Outcome outcome = callArmed(target, receiver, arguments);
        Thread.interrupted();
        tried = true;
        require(!Samples.touched, "runs outside code");
        boolean checks = kind.endsWith("-argument");
        if (checks && arguments[0] == null) {
            require(outcome.thrown != null, "accepts null");
            return;
        }
        if (outcome.thrown != null) {
            require(false, "throws " + outcome.thrown.getClass().getName());
        }
        require(outcome.result != null || !(checks || kind.endsWith("-not-null")), "returns null");
        require(!kind.equals("returns-argument") || outcome.result == arguments[0], "returns another object");
    }

    private List<Object[]> awkwardArguments() {
        Stream<Object[]> lists = Stream.<Object[]>of(new Object[0]);
        for (Class<?> type : member.getParameterTypes()) {
            lists = lists.flatMap(list -> Samples.awkward(type).stream().map(last -> {
                Object[] longer = Arrays.copyOf(list, list.length + 1);
                longer[list.length] = last;
                return longer;
            }));
        }
        return lists.toList();
    }

    private void tryRunsAtOnce(Object receiver) throws ReflectiveOperationException {
        Thread caller = Thread.currentThread();
        InvocationHandler function = (self, method, arguments) -> {
            tried = true;
            require(Thread.currentThread() == caller, "runs in another thread");
            Class<?> result = method.getReturnType();
            return result == void.class ? null : result.isPrimitive() ? Samples.plain(result) : Optional.empty();
        };
        Class<?>[] types = member.getParameterTypes();
        Object[] arguments = new Object[types.length];
        List<Object> alive = new ArrayList<>(Arrays.asList(receiver));
        for (int i = 0; i < types.length; i++) {
            if (types[i].isAnnotationPresent(FunctionalInterface.class)) {
                arguments[i] = Proxy.newProxyInstance(getClass().getClassLoader(), new Class<?>[] {types[i]}, function);
                WATCHES.add(new Watch(this, new WeakReference<>(arguments[i]), alive));
            } else {
                arguments[i] = types[i] == Object.class ? key(receiver) : Samples.plain(types[i]);
                alive.add(arguments[i]);
            }
        }
        alive.add(call(member, receiver, arguments).result);
    }

    /** A key that the receiver has, if it is a map with any. Otherwise null, unless a map needs a new key. */
    private static Object key(Object receiver) {
        if (receiver instanceof Map<?, ?> map) {
            return map.isEmpty() ? new Samples.Element(0) : map.keySet().iterator().next();
        }
        return null;
    }

    private void tryQuiet() throws Exception {
        Object[] arguments = Stream.of(member.getParameterTypes()).map(Samples::plain).toArray();
        Outcome outcome = callArmed(Subclass.calling((Constructor<?>) member), null, arguments);
        require(!Samples.touched, "runs outside code");
        tried = outcome.thrown == null;
        WATCHES.add(new Watch(this, new WeakReference<>(outcome.result), Arrays.asList(arguments)));
    }

    private static Outcome callArmed(Executable target, Object receiver, Object[] arguments)
            throws ReflectiveOperationException {
        Samples.touched = false;
        Samples.armed = true;
        Outcome outcome = call(target, receiver, arguments);
        Samples.armed = false;
        return outcome;
    }

    private static Outcome call(Executable target, Object receiver, Object[] arguments)
            throws ReflectiveOperationException {
        try {
            Object result = target instanceof Method method
                    ? method.invoke(receiver, arguments)
                    : ((Constructor<?>) target).newInstance(arguments);
            return new Outcome(result, null);
        } catch (InvocationTargetException wrapper) {
            return new Outcome(null, wrapper.getCause());
        }
    }
}
