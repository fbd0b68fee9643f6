import haltline.gate.Change;
import haltline.gate.Changes;
import haltline.gate.Gate;
import haltline.gate.GateException;
import haltline.gate.Options;
import haltline.gate.Order;
import haltline.gate.OrderCheck;
import haltline.gate.Reopening;
import haltline.gate.Side;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.math.BigDecimal;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/** Lets the conformance suite question a gate: each line of input gets one line of output. */
final class ConformanceDriver {
    private static final String NONE = "-";
    private static final Duration AWAIT_MAX = Duration.ofSeconds(30);

    private ConformanceDriver() {
    }

    public static void main(String[] arguments) throws IOException, InterruptedException {
        if (arguments.length != 2) {
            System.err.println("usage: conformance-driver HTTP_URLS GRPC_URLS");
            System.exit(2);
        }
        Options options = new Options(arguments[0].split(",")).key(System.getenv("HALTLINE_KEY"));
        String authority = System.getenv("HALTLINE_CA_CERT");
        if (authority != null && !authority.isEmpty()) {
            options.caCertificate(Path.of(authority));
        }
        try (Gate gate = Gate.connect(options)) {
            BufferedReader input = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
            for (String line = input.readLine(); line != null; line = input.readLine()) {
                // One write for the reply and its line break, since the benchmark times it.
                System.out.writeBytes((reply(gate, line.split("\t", -1)) + "\n").getBytes(StandardCharsets.UTF_8));
                System.out.flush();
            }
        }
        // The JVM would otherwise wait 300 ms for the HTTP client's thread, which sleeps in a system call.
        Runtime.getRuntime().halt(0);
    }

    private static String reply(Gate gate, String[] fields) throws InterruptedException {
        return switch (fields[0]) {
            case "sequence" -> sequence(gate);
            case "market" -> gate.marketStatus().toString();
            case "status" -> status(gate, fields[1], fields[2]);
            case "order" -> order(gate, fields);
            case "reopening" -> reopening(gate, fields[1]);
            case "await" -> await(gate, fields[1], fields[2]);
            default -> throw new IllegalArgumentException("unknown question: " + fields[0]);
        };
    }

    private static String sequence(Gate gate) {
        try {
            return Long.toString(gate.context().sequence());
        } catch (GateException outOfTouch) {
            return NONE;
        }
    }

    private static String status(Gate gate, String symbol, String venue) {
        return (venue.equals(NONE) ? gate.status(symbol) : gate.status(symbol, venue)).toString();
    }

    private static String order(Gate gate, String[] fields) {
        Side side = side(fields[3]);
        Order order = fields[4].equals(NONE) ? new Order().market(side) : new Order().limit(side, price(fields[4]));
        if (!fields[2].equals(NONE)) {
            order.venue(fields[2]);
        }
        if (!fields[5].equals(NONE)) {
            order.bid(price(fields[5]));
        }
        if (!fields[6].equals(NONE)) {
            order.ask(price(fields[6]));
        }
        OrderCheck check = gate.checkOrder(fields[1], order.displayedAboveBid(fields[7].equals("displayed")));
        return String.join("\t",
            check.mayExecute() ? "yes" : "no",
            text(check.rule()),
            check.limitedTo().isPresent() ? Long.toString(check.limitedTo().getAsLong()) : NONE,
            list(check.unchecked()),
            list(check.cautions()));
    }

    /** A name that is no side reaches the gate as null. */
    private static Side side(String name) {
        for (Side side : Side.values()) {
            if (side.name().toLowerCase(Locale.ROOT).equals(name)) {
                return side;
            }
        }
        return null;
    }

    /** Text that is no {@code long} reaches the gate as a price out of range. */
    private static long price(String millionths) {
        try {
            return Long.parseLong(millionths);
        } catch (NumberFormatException notALong) {
            return Long.MAX_VALUE;
        }
    }

    private static String reopening(Gate gate, String symbol) {
        try {
            return gate.eligibility(symbol).reopening().map(ConformanceDriver::describe).orElse(NONE);
        } catch (GateException noAnswer) {
            return NONE;
        }
    }

    private static String describe(Reopening reopening) {
        Optional<Reopening.Collars> collars = reopening.collars();
        return String.join("\t",
            reopening.phase(),
            text(reopening.nextAt().map(ConformanceDriver::microseconds)),
            text(reopening.extensions()),
            millionths(collars.flatMap(Reopening.Collars::reference)),
            millionths(collars.flatMap(Reopening.Collars::lower)),
            millionths(collars.flatMap(Reopening.Collars::upper)),
            text(collars.map(Reopening.Collars::source)),
            millionths(reopening.indicativePrice()),
            text(reopening.imbalance().map(Reopening.Imbalance::side)),
            text(reopening.imbalance().flatMap(Reopening.Imbalance::shares)),
            text(reopening.limit()));
    }

    private static String await(Gate gate, String symbol, String status) throws InterruptedException {
        boolean isOfMarket = symbol.equals(NONE);
        long deadline = System.nanoTime() + AWAIT_MAX.toNanos();
        try (Changes changes = gate.changes(isOfMarket ? List.of() : List.of(symbol))) {
            while (true) {
                Change change = changes.poll(Duration.ofNanos(deadline - System.nanoTime())).orElse(null);
                if (change == null || deadline - System.nanoTime() < 0) {
                    return "timeout";
                }
                boolean isOfSubject = isOfMarket || !(change instanceof Change.MarketChanged);
                if (isOfSubject && change.status().toString().equals(status)) {
                    return status;
                }
            }
        }
    }

    private static long microseconds(Instant instant) {
        return instant.getEpochSecond() * 1_000_000 + instant.getNano() / 1_000;
    }

    private static String millionths(Optional<BigDecimal> dollars) {
        return text(dollars.map(price -> price.movePointRight(6).longValueExact()));
    }

    private static String text(Optional<?> value) {
        return value.isPresent() ? value.get().toString() : NONE;
    }

    private static String list(List<String> names) {
        return names.isEmpty() ? NONE : String.join(",", names);
    }
}
