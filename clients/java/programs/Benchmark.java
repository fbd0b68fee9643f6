import com.sun.management.ThreadMXBean;
import haltline.gate.Gate;
import haltline.gate.Options;
import haltline.gate.Side;
import haltline.gate.Status;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Random;
import java.util.function.IntSupplier;

/**
 * Times a gate on the symbols of standard input, which must all trade with bands that hold 100.00. It prints the
 * milliseconds until the gate is ready; the nanoseconds of a status, of an order check, and of a {@code HashMap}
 * look-up with a clock read; and the bytes that a million of each check allocated.
 */
final class Benchmark {
    private static final int CALLS = 1_000_000;
    /** Each timed method makes this many calls, so that the JIT compiles it whole, as it would in a program. */
    private static final int CALLS_AT_ONCE = 1_000;
    private static final int WARM_UP_ROUNDS = 3;
    private static final int ROUNDS = 9;
    private static final long PRICE = 100_000_000;

    private final Gate gate;
    private final Map<String, Status> baseline = new HashMap<>();
    private final String[] asked = new String[CALLS];
    private final long expiresAt = System.nanoTime() + Duration.ofDays(1).toNanos();
    private final ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    private int next;
    private long allocated;

    private Benchmark(Gate gate, List<String> symbols) {
        this.gate = gate;
        for (String symbol : symbols) {
            // The key is a copy, as the gate's is. An order's symbol is never the very object that a map holds.
            baseline.put(new String(symbol.toCharArray()), Status.TRADING);
        }
        Random random = new Random(1);
        Arrays.setAll(asked, index -> symbols.get(random.nextInt(symbols.size())));
    }

    public static void main(String[] arguments) throws IOException, InterruptedException {
        List<String> symbols = new String(System.in.readAllBytes(), StandardCharsets.UTF_8).lines().toList();
        if (arguments.length != 2 || symbols.isEmpty()) {
            System.err.println("usage: benchmark HTTP_URL GRPC_URL < SYMBOLS");
            System.exit(2);
        }
        long start = System.nanoTime();
        try (Gate gate = Gate.connect(new Options(arguments[0]).key(System.getenv("HALTLINE_KEY")))) {
            gate.waitUntilReady(Duration.ofMinutes(1));
            double readyMs = (System.nanoTime() - start) / 1e6;
            new Benchmark(gate, symbols).run(readyMs);
        }
    }

    private void run(double readyMs) {
        List<IntSupplier> kinds = List.of(this::statuses, this::orderChecks, this::lookUps);
        double[][] times = new double[kinds.size()][ROUNDS];
        long mostAllocated = 0;
        for (int round = -WARM_UP_ROUNDS; round < ROUNDS; round++) {
            allocated = 0;
            for (int kind = 0; kind < kinds.size(); kind++) {
                times[kind][Math.max(round, 0)] = time(kinds.get(kind));
            }
            mostAllocated = round < 0 ? 0 : Math.max(mostAllocated, allocated);
        }
        System.out.printf(Locale.ROOT, "%.0f %.1f %.1f %.1f %d%n",
            readyMs, median(times[0]), median(times[1]), median(times[2]), mostAllocated);
    }

    /** Nanoseconds for each call. */
    private double time(IntSupplier calls) {
        int yeses = 0;
        long bytesBefore = threads.getCurrentThreadAllocatedBytes();
        long start = System.nanoTime();
        for (next = 0; next < CALLS; next += CALLS_AT_ONCE) {
            yeses += calls.getAsInt();
        }
        long elapsed = System.nanoTime() - start;
        allocated += threads.getCurrentThreadAllocatedBytes() - bytesBefore;
        if (yeses != CALLS) {
            throw new IllegalStateException("only " + yeses + " of " + CALLS + " answers were yes");
        }
        return (double) elapsed / CALLS;
    }

    private int statuses() {
        int yeses = 0;
        for (int index = next; index < next + CALLS_AT_ONCE; index++) {
            yeses += gate.status(asked[index]) == Status.TRADING ? 1 : 0;
        }
        return yeses;
    }

    private int orderChecks() {
        int yeses = 0;
        for (int index = next; index < next + CALLS_AT_ONCE; index++) {
            yeses += gate.checkOrder(asked[index], Side.BUY, PRICE).mayExecute() ? 1 : 0;
        }
        return yeses;
    }

    private int lookUps() {
        int yeses = 0;
        for (int index = next; index < next + CALLS_AT_ONCE; index++) {
            yeses += baseline.get(asked[index]) == Status.TRADING && System.nanoTime() - expiresAt < 0 ? 1 : 0;
        }
        return yeses;
    }

    private static double median(double[] values) {
        Arrays.sort(values);
        return values[values.length / 2];
    }
}
