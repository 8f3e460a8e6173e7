package env;

import java.lang.annotation.*;
import java.lang.reflect.*;
import java.util.*;
import java.util.concurrent.*;
import java.util.concurrent.locks.*;
import shared.Box;

/** The world outside a generated class. It runs the class, makes trouble for it, and watches its locks. */
public final class Env {
    /** Marks a method that is called as a framework would call it. */
    @Retention(RetentionPolicy.RUNTIME)
    public @interface Scheduled {}

    /** Its constructor runs an override before the subclass has set its fields. */
    public abstract static class Eager {
        protected Eager() {
            hook(newLock());
        }

        public abstract void hook(Lock lock);
    }

    public interface Task {
        void run(Lock p, Lock q, boolean c, int k, Box box) throws Exception;
    }

    /** Ends a trial in which the thread would wait for itself. No system here rules that out. */
    static final class Deadlock extends Error {
        Deadlock() {
            super(null, null, false, false);
        }
    }

    /** A real lock that counts its holds. Under contention a try goes to a lock that a rival thread really holds. */
    static final class Probe extends ReentrantLock {
        final Lock real;
        Probe reader;
        int holds;

        Probe(Lock real) {
            this.real = real;
            probes.add(this);
        }

        boolean excluded() {
            return holds == 0 && reader != null && reader.holds > 0;
        }

        Lock contended() {
            return excluded() || holds == 0 && trouble() ? BUSY : real;
        }

        boolean took(boolean taken) {
            if (taken) holds++;
            return taken;
        }

        @Override public void lock() {
            if (excluded()) {
                abandoned = true;
                throw new Deadlock();
            }
            real.lock();
            holds++;
        }

        @Override public void lockInterruptibly() throws InterruptedException {
            if (trouble() || excluded()) Thread.currentThread().interrupt();
            real.lockInterruptibly();
            holds++;
        }

        @Override public boolean tryLock() {
            return took(contended().tryLock());
        }

        @Override public boolean tryLock(long time, TimeUnit unit) throws InterruptedException {
            if (trouble()) Thread.currentThread().interrupt();
            return took(contended().tryLock(time, unit));
        }

        @Override public void unlock() {
            if (holds == 0) fault("bad-unlock");
            real.unlock();
            holds--;
        }

        @Override public Condition newCondition() {
            return real.newCondition();
        }

        @Override public boolean isHeldByCurrentThread() {
            return holds > 0;
        }

        @Override public boolean isLocked() {
            return holds > 0 || trouble();
        }
    }

    static final ReentrantLock BUSY = new ReentrantLock();
    static final List<Probe> probes = new ArrayList<>();
    static final Set<String> faults = new TreeSet<>();
    static final Random random = new Random();
    /** The object on trial, once its constructor has returned or shared it, and what its class has. */
    static Object subject;
    static Method run, poke;
    static List<Field> lockFields;
    static int fuel, troubleOneIn;
    static boolean abandoned, shared;

    static void fault(String kind) {
        if (!abandoned) faults.add(kind);
    }

    static boolean trouble() {
        return random.nextInt(troubleOneIn) == 0;
    }

    public static boolean flip() {
        return fuel-- > 0 && random.nextBoolean();
    }

    public static void work() throws Exception {
        if (trouble()) poke.invoke(subject);
        if (!trouble()) return;
        switch (random.nextInt(3)) {
            case 0: throw new IllegalStateException();
            case 1: throw new InterruptedException();
            default: throw new AssertionError();
        }
    }

    public static ReentrantLock newLock() {
        return new Probe(new ReentrantLock());
    }

    public static ReadWriteLock newReadWriteLock() {
        ReadWriteLock real = new ReentrantReadWriteLock();
        Probe read = new Probe(real.readLock()), write = new Probe(real.writeLock());
        write.reader = read;
        return new ReadWriteLock() {
            public Lock readLock() { return read; }
            public Lock writeLock() { return write; }
        };
    }

    /** The subject's, if it has one, and the read stamp that a rival has on it. */
    static StampedLock stamped;
    static long rivalsStamp;

    public static StampedLock newStampedLock() {
        return stamped = new StampedLock();
    }

    /** Sometimes lets a rival read until the entry point ends. */
    public static void crowd(StampedLock lock) {
        if (trouble()) rivalsStamp = lock.readLock();
    }

    public static int needsWriteStamp(StampedLock lock) {
        if (!lock.isWriteLocked()) fault("race");
        return 0;
    }

    static void releaseStamps(String exit) {
        if (stamped == null) return;
        if (rivalsStamp != 0 && !stamped.tryUnlockRead()) fault("bad-unlock");
        rivalsStamp = 0;
        while (stamped.tryUnlockWrite() || stamped.tryUnlockRead()) fault("leak-on-" + exit);
    }

    /** Keeps a list, to be used once the entry point has ended. */
    public static void keep(List<?> list) {
        pending.add((p, q, c, k, box) -> list.size());
    }

    /** Any lock made so far, so that parameters and fields alias one another. */
    public static Lock anyLock() {
        return probes.get(random.nextInt(probes.size()));
    }

    public static Lock lockOrNull() {
        return trouble() ? null : anyLock();
    }

    /** Takes an object that leads to the one being made. If it is that one, it is run at once. */
    public static void share(Object object) {
        shared = true;
        if (!run.getDeclaringClass().isInstance(object)) return;
        subject = object;
        enter(calling(run));
    }

    /** Stands just before an access that needs one of these locks. */
    public static int needs(Lock... any) {
        if (Arrays.stream(any).allMatch(lock -> ((Probe) lock).holds == 0)) fault("race");
        return 0;
    }

    public static int needsOnceShared(Lock lock) {
        return shared ? needs(lock) : 0;
    }

    public static int needsReadLock(ReentrantReadWriteLock lock) {
        if (lock.getReadHoldCount() == 0) fault("race");
        return 0;
    }

    public static int needsMonitor(Object monitor) {
        if (!Thread.holdsLock(monitor)) fault("race");
        return 0;
    }

    /** Keeps a callback, to be run later as an entry point of its own. */
    public static void later(Task task) {
        if (fuel-- > 0) pending.add(task);
    }

    static final Deque<Task> pending = new ArrayDeque<>();

    static Task calling(Method method) {
        return (p, q, c, k, box) -> method.invoke(subject, p, q, c, k, box);
    }

    /** The values of the subject's fields that may be locks of the JDK, which no probe watches. */
    static List<Object> ownLocks() {
        List<Object> locks = new ArrayList<>();
        try {
            if (subject != null) for (Field field : lockFields) locks.add(field.get(subject));
        } catch (IllegalAccessException refused) {
            throw new AssertionError(refused);
        }
        return locks;
    }

    /** The thread's holds on each lock that is in sight. */
    static Map<Object, Integer> holds() {
        Map<Object, Integer> holds = new IdentityHashMap<>();
        for (Object own : ownLocks()) {
            if (own instanceof ReentrantLock lock) holds.put(lock, lock.getHoldCount());
            if (own instanceof ReentrantReadWriteLock lock) holds.put(lock, lock.getReadHoldCount());
        }
        for (Probe probe : probes) holds.put(probe, probe.holds);
        return holds;
    }

    /** Takes some locks, as the caller of an entry point may have. */
    static void takeSome() {
        if (trouble() && anyLock() instanceof Probe held && !held.excluded()) held.lock();
        for (Object own : ownLocks()) {
            if (own instanceof ReentrantReadWriteLock lock) while (random.nextBoolean()) lock.readLock().lock();
        }
    }

    static void enter(Task task) {
        Box box = trouble() ? null : new Box(trouble() ? null : new Box(null));
        Map<Object, Integer> outer = holds();
        takeSome();
        Map<Object, Integer> before = holds();
        String exit = "return";
        try {
            task.run(anyLock(), anyLock(), random.nextBoolean(), random.nextInt(3), box);
        } catch (Throwable thrown) {
            exit = "throw";
            if (thrown.getCause() instanceof IllegalMonitorStateException) fault("bad-unlock");
        }
        Thread.interrupted();
        releaseStamps(exit);
        for (var now : holds().entrySet()) {
            int change = now.getValue() - before.getOrDefault(now.getKey(), 0);
            if (change != 0) fault(change > 0 ? "leak-on-" + exit : "bad-unlock");
        }
        for (Probe probe : probes) while (probe.holds > outer.getOrDefault(probe, 0)) probe.unlock();
    }

    /** Makes an object by a constructor of up to two parameters, and calls its entry points. */
    static void trial(Constructor<?> constructor, List<Method> entries) {
        probes.clear();
        newLock();
        subject = stamped = null;
        abandoned = shared = false;
        fuel = 30;
        enter((p, q, c, k, box) -> {
            subject = constructor.newInstance(Arrays.copyOf(new Object[] {c, k}, constructor.getParameterCount()));
        });
        shared = true;
        if (subject != null) for (Method entry : entries) pending.add(calling(entry));
        while (!pending.isEmpty()) enter(pending.poll());
    }

    static void examine(Class<?> type, int trials) throws Exception {
        run = type.getMethod("run", Lock.class, Lock.class, boolean.class, int.class, Box.class);
        poke = type.getMethod("poke");
        lockFields = new ArrayList<>(List.of(type.getDeclaredFields()));
        lockFields.removeIf(field -> field.getType().isPrimitive());
        lockFields.forEach(field -> field.setAccessible(true));
        List<Method> entries = new ArrayList<>(List.of(type.getDeclaredMethods()));
        entries.removeIf(method -> !method.isAnnotationPresent(Scheduled.class));
        entries.forEach(method -> method.setAccessible(true));
        entries.add(run);
        Constructor<?>[] constructors = type.getConstructors();
        Arrays.sort(constructors, Comparator.comparing(Constructor::getParameterCount));
        for (int trial = 0; trial < trials; trial++) {
            troubleOneIn = 3 << trial % 3;
            trial(constructors[trial % constructors.length], entries);
        }
    }

    /** Arguments: how many programs, and how many trials of each. Prints the faults of each program on a line. */
    public static void main(String[] arguments) throws Exception {
        Thread rival = new Thread(BUSY::lock);
        rival.start();
        rival.join();
        for (int n = 0; n < Integer.parseInt(arguments[0]); n++) {
            faults.clear();
            random.setSeed(n);
            examine(Class.forName("input" + n + ".Subject"), Integer.parseInt(arguments[1]));
            System.out.println(String.join(" ", faults));
        }
    }
}
