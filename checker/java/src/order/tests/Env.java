package env;

import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.locks.LockSupport;

/**
 * Runs each named program under forced interleavings, and prints "ok", "deadlock" or an exception for it.
 *
 * In a trial, one thread runs until it has taken a certain lock and stops there. A second runs until it ends or blocks,
 * and then the first goes on. Threads that only seem stuck are looked at again later, so a slow machine changes nothing.
 */
public final class Env {
    private static final int MOST_HOLDS = 2;
    private static final long SEEMS_STUCK = 30_000_000L;
    private static final long IS_STUCK = 2_000_000_000L;

    private Env() {}

    /** A program calls this whenever it has taken a lock. */
    public static void held() {
        if (Thread.currentThread() instanceof Runner runner && --runner.holdsLeft == 0) {
            runner.isStopped = true;
            while (runner.isStopped) nap();
        }
    }

    /** Gives another thread time to take a lock that has just been released. */
    public static void linger() {
        LockSupport.parkNanos(3_000_000L);
    }

    private static void nap() {
        LockSupport.parkNanos(50_000L);
    }

    private static final class Runner extends Thread {
        private final Method method;
        private final Object receiver;
        private final Object[] arguments;
        private int holdsLeft;
        private volatile boolean isStopped;
        private volatile Throwable thrown;

        Runner(int holds, Method method, Object receiver, Object... arguments) {
            this.holdsLeft = holds;
            this.method = method;
            this.receiver = receiver;
            this.arguments = arguments;
            setDaemon(true);
            start();
        }

        @Override
        public void run() {
            try {
                method.invoke(receiver, arguments);
            } catch (InvocationTargetException e) {
                thrown = e.getCause();
            } catch (ReflectiveOperationException e) {
                thrown = e;
            }
        }

        boolean isIdle() {
            State state = getState();
            return state == State.BLOCKED || state == State.WAITING || state == State.TERMINATED;
        }

        Runner settled() {
            while (!isStopped && !isIdle()) nap();
            return this;
        }
    }

    private static final class Subject {
        private final Class<?> type;
        private final List<Runner> runners = new ArrayList<>();
        private int trial;
        private String outcome;

        Subject(String name) throws ReflectiveOperationException {
            type = Class.forName(name + ".Subject");
        }

        /** Whether the threads end, and are not all idle for this long before that. */
        boolean ends(long patience) {
            long since = System.nanoTime();
            while (runners.stream().anyMatch(Thread::isAlive)) {
                if (!runners.stream().allMatch(Runner::isIdle)) since = System.nanoTime();
                if (System.nanoTime() - since > patience) return false;
                nap();
            }
            return true;
        }

        void start() throws ReflectiveOperationException {
            Object first = type.getConstructor().newInstance();
            Object second = type.getConstructor().newInstance();
            Object token = type.getMethod("token").invoke(first);
            Method one = type.getMethod("m" + (trial & 1), type, Object.class);
            Method other = type.getMethod("m" + (trial >> 1 & 1), type, Object.class);
            boolean isCrossed = (trial >> 2 & 1) == 1;
            Runner stopped = new Runner(1 + (trial >> 3), one, first, second, token).settled();
            runners.add(stopped);
            runners.add(new Runner(0, other, isCrossed ? second : first, isCrossed ? first : second, token).settled());
            while (stopped.isStopped || !stopped.isIdle()) {
                stopped.isStopped = false;
                nap();
            }
            for (Object waiter : List.of(first, second)) runners.add(new Runner(0, type.getMethod("wake"), waiter));
            trial++;
        }

        /** Goes on until it has an outcome or seems stuck, and says whether it got anywhere. */
        boolean advance() throws ReflectiveOperationException {
            int before = trial;
            while (outcome == null && ends(SEEMS_STUCK)) {
                for (Runner runner : runners) if (runner.thrown != null) outcome = runner.thrown.toString();
                runners.clear();
                if (outcome == null && trial == 8 * MOST_HOLDS) outcome = "ok";
                if (outcome == null) start();
            }
            return trial != before;
        }
    }

    public static void main(String[] names) throws Exception {
        List<Subject> subjects = new ArrayList<>();
        for (String name : names) subjects.add(new Subject(name));
        long since = System.nanoTime();
        for (boolean isLast = false; !isLast; ) {
            isLast = System.nanoTime() - since > IS_STUCK;
            for (Subject subject : subjects) {
                if (subject.advance()) {
                    since = System.nanoTime();
                    isLast = false;
                }
            }
            Thread.sleep(100);
        }
        for (Subject subject : subjects) System.out.println(subject.outcome == null ? "deadlock" : subject.outcome);
    }
}
