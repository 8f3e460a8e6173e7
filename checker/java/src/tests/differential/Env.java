import java.util.*;
import java.util.concurrent.*;
import java.util.concurrent.locks.*;

/** The world outside a generated class. It runs the class, makes trouble for it, and watches its locks. */
public final class Env {
    public interface Subject {
        void run(Lock p, Lock q, boolean c, int k, Box box) throws Exception;

        /** Changes the fields that are not final, as another thread could. */
        void poke();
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

        @Override public boolean isHeldByCurrentThread() {
            return holds > 0;
        }
    }

    static final ReentrantLock BUSY = new ReentrantLock();
    static final List<Probe> probes = new ArrayList<>();
    static final Set<String> faults = new TreeSet<>();
    static final Random random = new Random();
    static Subject subject;
    static int fuel, troubleOneIn;
    static boolean abandoned;

    static void fault(String kind) {
        if (!abandoned) faults.add(kind);
    }

    static boolean trouble() {
        return random.nextInt(troubleOneIn) == 0;
    }

    public static boolean flip() {
        return fuel-- > 0 && random.nextBoolean();
    }

    public static void work() throws InterruptedException {
        if (trouble()) subject.poke();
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

    /** Any lock made so far, so that parameters and fields alias one another. */
    public static Lock anyLock() {
        return probes.get(random.nextInt(probes.size()));
    }

    /** Stands just before an access that needs one of these locks. */
    public static int needs(Lock... any) {
        if (Arrays.stream(any).allMatch(lock -> ((Probe) lock).holds == 0)) fault("race");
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

    static void enter(Task task) {
        Box box = trouble() ? null : new Box(trouble() ? null : new Box(null));
        if (trouble() && anyLock() instanceof Probe held && !held.excluded()) held.lock();
        int[] before = probes.stream().mapToInt(probe -> probe.holds).toArray();
        String exit = "return";
        try {
            task.run(anyLock(), anyLock(), random.nextBoolean(), random.nextInt(3), box);
        } catch (Throwable thrown) {
            exit = "throw";
        }
        Thread.interrupted();
        for (int i = 0; i < probes.size(); i++) {
            Probe probe = probes.get(i);
            int was = i < before.length ? before[i] : 0;
            if (probe.holds != was) fault(probe.holds > was ? "leak-on-" + exit : "bad-unlock");
            while (probe.holds > 0) probe.unlock();
        }
    }

    /** Arguments: how many classes, and how many trials of each. Prints each class's name and its faults. */
    public static void main(String[] arguments) throws Exception {
        Thread rival = new Thread(BUSY::lock);
        rival.start();
        rival.join();
        for (int n = 0; n < Integer.parseInt(arguments[0]); n++) {
            var constructor = Class.forName("G" + n).getConstructor();
            faults.clear();
            random.setSeed(n);
            for (int trial = 0; trial < Integer.parseInt(arguments[1]); trial++) {
                probes.clear();
                abandoned = false;
                fuel = 30;
                troubleOneIn = 3 << trial % 3;
                subject = (Subject) constructor.newInstance();
                for (Task task = subject::run; task != null; task = pending.poll()) enter(task);
            }
            System.out.println("G" + n + " " + String.join(" ", faults));
        }
    }
}
