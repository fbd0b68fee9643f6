import haltline.gate.Gate;
import haltline.gate.GateException;
import haltline.gate.Options;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Comparator;
import java.util.Deque;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.Callable;

/** Runs each public static method of the test classes, and holds what they share. */
final class Tests {
    /** The longest wait for anything, on a machine that may be busy. */
    static final Duration PATIENCE = Duration.ofSeconds(60);

    private static final Deque<AutoCloseable> OPEN = new ArrayDeque<>();

    private Tests() {
    }

    public static void main(String[] arguments) throws Exception {
        List<Method> tests = List.of(AccessTests.class, AnswerTests.class, ChangesTests.class, StreamTests.class)
            .stream()
            .flatMap(type -> Arrays.stream(type.getDeclaredMethods()))
            .filter(test -> Modifier.isPublic(test.getModifiers()))
            .filter(test -> arguments.length == 0 || test.getName().contains(arguments[0]))
            .sorted(Comparator.comparing(Method::getName))
            .toList();
        int failures = 0;
        for (Method test : tests) {
            try {
                test.invoke(null);
                System.out.println("ok      " + test.getName());
            } catch (InvocationTargetException failure) {
                failures++;
                System.out.println("FAILED  " + test.getName());
                failure.getCause().printStackTrace(System.out);
            } finally {
                while (!OPEN.isEmpty()) {
                    OPEN.pop().close();
                }
            }
        }
        System.out.println(tests.size() + " tests, " + failures + " failed");
        System.exit(failures == 0 && !tests.isEmpty() ? 0 : 1);
    }

    /** Closes it when the test ends. */
    static <T extends AutoCloseable> T own(T resource) {
        OPEN.push(resource);
        return resource;
    }

    static Gate ready(Options options) throws InterruptedException {
        Gate gate = own(Gate.connect(options));
        gate.waitUntilReady(PATIENCE);
        return gate;
    }

    static void same(Object actual, Object expected) {
        if (!Objects.equals(actual, expected)) {
            throw new AssertionError("expected " + expected + ", got " + actual);
        }
    }

    static void mentions(Throwable thrown, String text) {
        if (!thrown.getMessage().contains(text)) {
            throw new AssertionError("the message lacks " + text, thrown);
        }
    }

    static <T extends Throwable> T thrown(Class<T> type, Callable<?> call) {
        Object result;
        try {
            result = call.call();
        } catch (Exception thrown) {
            return type.cast(thrown);
        }
        throw new AssertionError("expected " + type.getSimpleName() + ", got " + result);
    }

    static void eventually(String what, Callable<Boolean> condition) throws Exception {
        long start = System.nanoTime();
        while (!condition.call()) {
            if (System.nanoTime() - start > PATIENCE.toNanos()) {
                throw new AssertionError("waited in vain until " + what);
            }
            Thread.sleep(5);
        }
    }

    /** Waits until the gate is out of touch for a cause that has this text. */
    static GateException faultWith(Gate gate, String text) throws Exception {
        GateException[] last = {null};
        try {
            eventually("the fault has " + text, () -> {
                try {
                    gate.waitUntilReady(Duration.ZERO);
                    return false;
                } catch (GateException fault) {
                    last[0] = fault;
                    return fault.getMessage().contains(text);
                }
            });
        } catch (AssertionError inVain) {
            throw new AssertionError(inVain.getMessage(), last[0]);
        }
        return last[0];
    }
}
