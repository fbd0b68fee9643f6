import com.sun.management.ThreadMXBean;
import haltline.gate.Eligibility;
import haltline.gate.Gate;
import haltline.gate.GateException;
import haltline.gate.Market;
import haltline.gate.Options;
import haltline.gate.Order;
import haltline.gate.OrderCheck;
import haltline.gate.Prices;
import haltline.gate.Reopening;
import haltline.gate.Side;
import haltline.gate.Status;
import java.lang.management.ManagementFactory;
import java.math.BigDecimal;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;

/** Statuses, whole answers and the order check, on the real server. */
final class AnswerTests {
    private static final List<String> SYMBOLS = List.of("BANDED", "SHORT", "HALTED", "OTHER");
    private static final long HUNDRED = 100_000_000;

    private AnswerTests() {
    }

    public static void theOrderCheckGivesWhatHttpGives() throws Exception {
        Node node = busyMorning();
        Gate gate = Tests.ready(new Options(node.url));
        Set<String> seen = new TreeSet<>();
        compareOrders(node, gate, seen);
        node.breachLevel1();
        compareOrders(node, gate, seen);
        // The comparison would prove little if it had met only some of the outcomes.
        List<String> outcomes = List.of("yes", "yes L11", "no L11", "no R2", "no H8", "no M15", "no M7");
        Tests.same(outcomes.stream().filter(outcome -> !seen.contains(outcome)).toList(), List.of());
    }

    public static void wholeAnswersHaveTheirBlocksBandsAndHalt() throws Exception {
        Node node = busyMorning();
        Gate gate = Tests.ready(new Options(node.url));
        Eligibility banded = gate.eligibility("BANDED");
        Tests.same(banded.mayTrade(), true);
        Tests.same(banded.bands().orElseThrow().lower(), new BigDecimal("95.00"));
        Tests.same(gate.eligibility("SHORT").shortSaleRestricted(), true);
        Tests.same(gate.eligibility("OTHER").symbol(), "OTHER");
        Tests.same(gate.eligibility("HALTED").blocks().get(0).reason(), "news_pending");
        Tests.same(gate.eligibility("BANDED", "xbos").status(), Status.HALTED);
        Tests.same(gate.eligibility("OTHER", "XPHL").blocks().get(0).reason(), "operational");
        Tests.same(List.of(gate.mayTrade("BANDED", "XNYS"), gate.mayTrade("BANDED", "XBOS"),
            gate.mayTrade("OTHER", "XBOS"), gate.mayTrade("OTHER", "XPHL")), List.of(true, false, true, false));
        Tests.same(gate.context().mode(), "drill");

        node.breachLevel1();
        node.reaches(gate);
        Market market = gate.market();
        Tests.same(List.of(market.status(), gate.marketStatus()), List.of(Status.HALTED, Status.HALTED));
        Tests.same(market.levels().stream().map(level -> level.value().toString()).toList(),
            List.of("3720.00", "3480.00", "3200.00"));
        Market.Halt halt = market.halt().orElseThrow();
        Tests.same(halt.level(), Optional.of(1L));
        Tests.same(halt.endsAt(), Optional.of(Instant.parse("2024-06-12T14:15:00Z")));
        Tests.same(halt.trigger().orElseThrow().value(), new BigDecimal("3720.00"));
        Tests.same(gate.eligibility("BANDED").blocks().get(0).haltId(), Optional.of(halt.id()));

        node.send("PUT", "/v1/clock", "{'now': '2024-06-13T02:00:00Z'}");
        node.reaches(gate);
        Tests.eventually("the market closes", () -> gate.marketStatus() == Status.CLOSED);
        Tests.same(gate.market().nextSession().orElseThrow().startsAt(), Instant.parse("2024-06-13T08:00:00Z"));
    }

    public static void aReopeningHasWhatThePrimaryPublished() throws Exception {
        Node node = Node.open();
        node.halt("XYZ");
        node.send("PUT", "/v1/securities/XYZ/auction", "{'reference': '95.00', 'lower': '90.25', 'upper': '105.00',"
            + " 'extensions': 1, 'indicative_price': '91.40', 'imbalance': {'side': 'sell', 'shares': 300}}");
        Gate gate = Tests.ready(new Options(node.url));
        Reopening reopening = gate.eligibility("XYZ").reopening().orElseThrow();
        Tests.same(reopening.collars(),
            Optional.of(new Reopening.Collars(dollars("95.00"), dollars("90.25"), dollars("105.00"), "published")));
        Tests.same(reopening.extensions(), Optional.of(1L));
        Tests.same(reopening.indicativePrice(), dollars("91.40"));
        Tests.same(reopening.imbalance(), Optional.of(new Reopening.Imbalance("sell", Optional.of(300L))));
        Tests.same(gate.mayTrade("XYZ"), false);
        Tests.same(gate.eligibility("IBM").reopening(), Optional.empty());
    }

    public static void aGateOfChosenSymbolsKnowsOnlyThoseAsTheyWereWritten() throws Exception {
        Node node = Node.open();
        node.send("POST", "/v1/securities",
            "{'securities': [{'symbol': 'ABR.D'}, {'symbol': 'ABRpD'}, {'symbol': 'BRK.B'}, {'symbol': 'ACHR.WS'}]}");
        node.halt("BRK.B");
        Gate gate = Tests.ready(new Options(node.url).symbols(List.of("BRK B", "ACHR+", "ABR-D")));
        Tests.same(gate.status("BRK B"), Status.HALTED);
        Tests.same(gate.eligibility("ACHR+").symbol(), "ACHR.WS");
        Tests.same(gate.checkOrder("ACHR+", Side.BUY, HUNDRED).mayExecute(), true);
        for (String symbol : List.of("IBM", "ACHR.WS", "ABR-D")) {
            Tests.same(gate.status(symbol), Status.UNKNOWN);
            Tests.same(gate.checkOrder(symbol, Side.BUY, HUNDRED).mayExecute(), false);
        }
        Tests.same(refusal(gate, "ABR-D").kind(), GateException.Kind.AMBIGUOUS_SYMBOL);
        Tests.same(refusal(gate, "IBM").kind(), GateException.Kind.UNKNOWN_SYMBOL);
    }

    public static void optionsAndBadArgumentsAreNoAndNeverThrow() throws Exception {
        Gate gate = Tests.ready(new Options(FakeNode.sending("").url()));
        Order order = new Order();
        Tests.same(gate.checkOrder("IBM", order).mayExecute(), false);
        Tests.same(gate.checkOrder("IBM", order.limit(Side.BUY, Prices.MAX).venue("XBOS")).mayExecute(), true);
        Tests.same(gate.checkOrder("IBM", Side.BUY, new BigDecimal("0.000001000")).mayExecute(), true);
        List<OrderCheck> checks = new ArrayList<>();
        for (String option : List.of("AAPL  240621C00190000", "AAPL240621C00190000", "O:AAPL240621C00190000",
                ".AAPL240621C190", "F240621C00012000", "AAPL240621P190")) {
            Tests.same(gate.status(option), Status.UNKNOWN);
            Tests.mentions(refusal(gate, option), "options are not covered, so ask for the underlying");
            checks.add(gate.checkOrder(option, Side.BUY, HUNDRED));
        }
        for (String symbol : Arrays.asList(null, "", "ibm", "IBM ", "BRK.B", "A2345678901234567")) {
            Tests.same(gate.status(symbol), Status.UNKNOWN);
            Tests.same(refusal(gate, symbol).kind(), GateException.Kind.UNKNOWN_SYMBOL);
            checks.add(gate.checkOrder(symbol, Side.BUY, HUNDRED));
        }
        for (String venue : Arrays.asList(null, "", "BOS", "XBOS ", "X-OS")) {
            Tests.same(gate.status("IBM", venue), Status.UNKNOWN);
            checks.add(gate.checkOrder("IBM", order.market(Side.BUY).venue(venue)));
        }
        // A venue that is named before the order's terms still counts.
        checks.add(gate.checkOrder("IBM", new Order().venue("X-OS").limit(Side.BUY, HUNDRED)));
        Tests.same(gate.checkOrder("IBM", order.noVenue().market(Side.BUY)).mayExecute(), true);
        for (long price : new long[] {0, -1, Long.MIN_VALUE, Prices.MAX + 1}) {
            checks.add(gate.checkOrder("IBM", Side.BUY, price));
            checks.add(gate.checkOrder("IBM", order.limit(Side.BUY, price)));
            checks.add(gate.checkOrder("IBM", order.market(Side.BUY).bid(price)));
            checks.add(gate.checkOrder("IBM", order.market(Side.BUY).ask(price)));
        }
        for (String text : List.of("100.0000001", "0", "1000000000", "1E+999999999", "1E-999999999")) {
            checks.add(gate.checkOrder("IBM", Side.BUY, new BigDecimal(text)));
            Tests.thrown(IllegalArgumentException.class, () -> Prices.millionths(new BigDecimal(text)));
        }
        checks.add(gate.checkOrder("IBM", Side.BUY, null));
        checks.add(gate.checkOrder("IBM", null, HUNDRED));
        checks.add(gate.checkOrder("IBM", null));
        for (OrderCheck check : checks) {
            Tests.same(check,
                new OrderCheck(false, Optional.empty(), OptionalLong.empty(), List.of(), List.of(), check.detail()));
        }
    }

    public static void anOrdersPathAllocatesNothing() throws Exception {
        Gate gate = Tests.ready(new Options(busyMorning().url));
        ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
        String[] symbols = {"BANDED", "SHORT", "HALTED", "OTHER", "BRK.B", "F240621C00012000", null};
        Order order = new Order();
        long allocated = 0;
        // The first round loads classes and resolves constants.
        for (int round = 0; round < 2; round++) {
            long before = threads.getCurrentThreadAllocatedBytes();
            for (String symbol : symbols) {
                gate.status(symbol);
                gate.status(symbol, "xphl");
                gate.checkOrder(symbol, Side.BUY, HUNDRED);
                gate.checkOrder(symbol, Side.BUY, 1);
                gate.checkOrder(symbol, order.market(Side.SELL).venue("XNYS"));
                gate.checkOrder(symbol, order.limit(Side.SELL_SHORT, HUNDRED).bid(HUNDRED).venue("XPHL"));
            }
            allocated = threads.getCurrentThreadAllocatedBytes() - before;
        }
        Tests.same(gate.mayTrade("BANDED"), true);
        Tests.same(allocated, 0L);
    }

    /** BANDED and SHORT have bands of 95 to 105. Boston has halted BANDED, and Philadelphia everything. */
    private static Node busyMorning() throws Exception {
        Node node = Node.open();
        node.send("PUT", "/v1/securities/BANDED/bands", "{'lower': '95', 'upper': '105'}");
        node.send("PUT", "/v1/securities/SHORT/bands", "{'lower': '95', 'upper': '105'}");
        node.send("POST", "/v1/short-sale-restrictions", "{'notices': [{'symbol': 'SHORT', 'status': 'triggered'}]}");
        node.halt("HALTED");
        String byVenue = "'reason': 'operational', 'declared_by': 'exchange'}";
        node.send("POST", "/v1/halts", "{'symbol': 'BANDED', 'venue': 'XBOS', " + byVenue);
        node.send("POST", "/v1/halts", "{'scope': 'market', 'venue': 'XPHL', " + byVenue);
        return node;
    }

    private static void compareOrders(Node node, Gate gate, Set<String> seen) throws Exception {
        node.reaches(gate);
        List<Case> cases = new ArrayList<>();
        for (String symbol : SYMBOLS) {
            for (Side side : Side.values()) {
                for (String price : Arrays.asList(null, "94.999999", "95", "100", "100.000001", "105", "105.000001")) {
                    cases.add(new Case(symbol, side, price, null, null, false));
                    if (side == Side.SELL_SHORT) {
                        cases.add(new Case(symbol, side, price, "100", null, false));
                        cases.add(new Case(symbol, side, price, "100", "100", false));
                        cases.add(new Case(symbol, side, price, "100", "99.99", false));
                        cases.add(new Case(symbol, side, price, "100", null, price != null));
                    }
                }
            }
        }
        String orders = cases.stream().map(Case::json).collect(Collectors.joining(","));
        for (String venue : Arrays.asList(null, "XBOS", "XPHL")) {
            Map<String, String> http =
                node.send("POST", "/v1/eligibility", "{'orders': [" + orders + "]" + field("venue", venue) + "}");
            for (int index = 0; index < cases.size(); index++) {
                Case given = cases.get(index);
                OrderCheck check = gate.checkOrder(given.symbol(), given.order(venue));
                OrderCheck expected = checkIn(http, "/results/" + index + "/order/", check.detail());
                Tests.same(Arrays.asList(given, venue, check), Arrays.asList(given, venue, expected));
                seen.add((check.mayExecute() ? "yes" : "no") + check.rule().map(rule -> " " + rule).orElse(""));
            }
        }
    }

    private static OrderCheck checkIn(Map<String, String> http, String at, String detail) {
        String band = http.get(at + "limited_to");
        return new OrderCheck(
            http.get(at + "may_execute").equals("true"),
            Optional.ofNullable(http.get(at + "rule")),
            band == null ? OptionalLong.empty() : OptionalLong.of(Prices.millionths(new BigDecimal(band))),
            listIn(http, at + "unchecked/"),
            listIn(http, at + "cautions/"),
            detail);
    }

    private static List<String> listIn(Map<String, String> http, String at) {
        List<String> items = new ArrayList<>();
        while (http.containsKey(at + items.size())) {
            items.add(http.get(at + items.size()));
        }
        return items;
    }

    private static Optional<BigDecimal> dollars(String text) {
        return Optional.of(new BigDecimal(text));
    }

    private static String field(String name, String value) {
        return value == null ? "" : ", '" + name + "': '" + value + "'";
    }

    private static GateException refusal(Gate gate, String symbol) {
        return Tests.thrown(GateException.class, () -> gate.eligibility(symbol));
    }

    private record Case(String symbol, Side side, String price, String bid, String ask, boolean isDisplayed) {
        String json() {
            return "{'symbol': '" + symbol + "'" + field("side", side.name().toLowerCase(Locale.ROOT))
                + field("type", price == null ? "market" : "limit") + field("price", price) + field("bid", bid)
                + field("ask", ask) + ", 'displayed_above_bid': " + isDisplayed + "}";
        }

        Order order(String venue) {
            Order order = price == null ? new Order().market(side) : new Order().limit(side, new BigDecimal(price));
            Optional.ofNullable(bid).map(BigDecimal::new).ifPresent(order::bid);
            Optional.ofNullable(ask).map(BigDecimal::new).ifPresent(order::ask);
            Optional.ofNullable(venue).ifPresent(order::venue);
            return order.displayedAboveBid(isDisplayed);
        }
    }
}
