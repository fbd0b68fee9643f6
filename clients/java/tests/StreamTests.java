import haltline.gate.Eligibility;
import haltline.gate.Gate;
import haltline.gate.Options;
import haltline.gate.Order;
import haltline.gate.OrderCheck;
import haltline.gate.Side;
import haltline.gate.Status;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;

/** Streams that the real server never sends. The conformance suite has the cases that every gate shares. */
final class StreamTests {
    private static final long HUNDRED = 100_000_000;
    private static final String LIMITS = FakeNode.TRADING + ",'order_limits':";

    private StreamTests() {
    }

    public static void aFrozenLinkIsHungUpAndTheNextNodeIsTried() throws Exception {
        FakeNode frozen = FakeNode.sending("");
        FakeNode next = FakeNode.sending(FakeNode.security("IBM", "'status':'halted'"));
        Gate gate = Tests.ready(new Options(frozen.url(), next.url()));
        Tests.same(gate.mayTrade("IBM"), true);
        // This heartbeat replaces one that was valid for an hour.
        frozen.send(FakeNode.heartbeat(500));
        Tests.eventually("the next node answers", () -> gate.status("IBM") == Status.HALTED);
        Tests.eventually("the gate hangs up", () -> frozen.hangUps.get() == 1);
    }

    public static void aStreamThatCannotBeReadIsAFaultThatNamesItsCause() throws Exception {
        Map<String, String> causes = Map.of(
            "data: " + "x".repeat(4 << 20), "longer than 4 MiB",
            ("data: " + "x".repeat(1 << 20) + "\n").repeat(4), "longer than 4 MiB",
            "event: security\ndata: {'asked':'IBM','status':'hal\n\n", "not JSON",
            "event: security\ndata: {'status':'halted'}\n\n", "asked is missing",
            FakeNode.security("IBM", FakeNode.TRADING + ",'venues':{}"), "venues has the wrong type",
            FakeNode.MARKET.replace("'stops_all':false,", ""), "stops_all is missing",
            FakeNode.heartbeat(-1), "stands_for_ms is out of range");
        for (Map.Entry<String, String> cause : causes.entrySet()) {
            FakeNode node = FakeNode.sending("");
            Gate gate = Tests.ready(new Options(node.url()));
            node.play(socket -> { });
            node.send(cause.getKey());
            Tests.faultWith(gate, cause.getValue());
            Tests.same(gate.mayTrade("IBM"), false);
        }
        FakeNode undated = new FakeNode(socket -> FakeNode.write(socket,
            "HTTP/1.1 200 OK\r\n\r\n" + FakeNode.MARKET + FakeNode.heartbeat(3_600_000)));
        Tests.faultWith(Tests.own(Gate.connect(new Options(undated.url()))), "haltline-opened-at");
    }

    public static void eventsMayComeAByteAtATimeWithAnyLineEnding() throws Exception {
        for (String ending : List.of("\r\n", "\r", "\n")) {
            String records = "\uFEFF" + FakeNode.MARKET + ": a comment\n\nevent: novelty\ndata: not JSON\n\n"
                + "id: 7\ndata:{'asked':'IBM',\ndata: 'status':'halted'}\nevent:security\n\n";
            FakeNode node = new FakeNode(socket -> {
                FakeNode.write(socket, FakeNode.opening());
                for (String letter : (records + FakeNode.heartbeat(3_600_000)).replace("\n", ending).split("")) {
                    FakeNode.write(socket, letter);
                }
            });
            Gate gate = Tests.ready(new Options(node.url()));
            Tests.same(List.of(gate.status("IBM"), gate.status("GE")), List.of(Status.HALTED, Status.TRADING));
        }
    }

    public static void newNamesAreToleratedAndDoubtfulRecordsAreNo() throws Exception {
        Map<String, String> doubtful = Map.of(
            "A", "'may_trade':true,'status':'thawing','order_limits':{}",
            "B", "'may_trade':false,'status':'trading','order_limits':{}",
            "C", FakeNode.TRADING,
            "D", LIMITS + "{'bands':{'rule':'L11','lower':'95.0000001','upper':'105'}}",
            "E", LIMITS + "{'bands':{'rule':'L11','lower':95.0,'upper':105.0}}",
            "F", LIMITS + "{'blocked_by':7}",
            "G", LIMITS + "{'blocked_by':'Z9'}");
        StringBuilder records = new StringBuilder(FakeNode.security("NEW",
            LIMITS + "{'unchecked':['weather'],'novelty':" + "[".repeat(500) + "]".repeat(500) + "},'ratio':0.5"));
        doubtful.forEach((symbol, fields) -> records.append(FakeNode.security(symbol, fields)));
        Gate gate = Tests.ready(new Options(FakeNode.sending(records.toString()).url()));
        OrderCheck novel = gate.checkOrder("NEW", Side.BUY, HUNDRED);
        Tests.same(List.of(novel.mayExecute(), novel.unchecked()), List.of(true, List.of("weather")));
        Tests.same(gate.eligibility("NEW").mayTrade(), true);
        Tests.same(List.of(gate.status("A"), gate.status("B")), List.of(Status.UNKNOWN, Status.UNKNOWN));
        for (String symbol : doubtful.keySet()) {
            Tests.same(symbol + gate.checkOrder(symbol, Side.BUY, HUNDRED).mayExecute(), symbol + false);
        }
    }

    public static void thousandsOfSymbolsOfEveryLengthKeepTheirOwnAnswers() throws Exception {
        // The prefixes make symbols of 1 to 16 characters, on both sides of the eight that the gate's index holds.
        List<String> symbols = IntStream.range(0, 5000).mapToObj(number -> "A".repeat(number % 13) + number).toList();
        StringBuilder records = new StringBuilder();
        symbols.forEach(symbol -> records.append(FakeNode.security(symbol, LIMITS + "{}")));
        symbols.stream().filter(symbol -> symbol.endsWith("7"))
            .forEach(symbol -> records.append(FakeNode.security(symbol, "'status':'halted'")));
        Gate gate = Tests.ready(new Options(FakeNode.sending(records.toString()).url()));
        for (String symbol : symbols) {
            Status expected = symbol.endsWith("7") ? Status.HALTED : Status.TRADING;
            Tests.same(List.of(symbol, gate.status(symbol), gate.checkOrder(symbol, Side.BUY, HUNDRED).mayExecute()),
                List.of(symbol, expected, expected == Status.TRADING));
        }
        // Each of these would have the key of A1 if its odd character were packed.
        for (String lookalike : List.of("\0A1", "A\u00B1")) {
            Tests.same(gate.status(lookalike), Status.UNKNOWN);
        }
    }

    public static void theMarketsRecordAloneHaltsASecurityThatSaysTrading() throws Exception {
        String fields = LIMITS + "{'unchecked':['bands']},'basis':'resumed'";
        FakeNode node = FakeNode.sending(FakeNode.security("IBM", fields));
        Gate gate = Tests.ready(new Options(node.url()));
        node.send("event: market\ndata: {" + FakeNode.CONTEXT + ",'status':'halted','stops_all':true,"
            + "'other_symbols':'halted','has_directory':false,'eligibility':{'status':'halted',"
            + "'blocks':[{'reason':'level_1','rule':'M7','status':'halted'}],"
            + "'reopening':{'phase':'halted','extensions':2,'imbalance':{'side':'buy','shares':300}},"
            + "'order_limits':{'blocked_by':'M7','market_order_cautions':['market_order_in_auction']}}}\n\n");
        // This record brings limits that the gate had not met when the market's record came.
        node.send(FakeNode.security("GE", LIMITS + "{'unchecked':['weather']}"));
        Tests.eventually("GE has its record", () -> !gate.checkOrder("GE", Side.BUY, HUNDRED).unchecked().isEmpty());

        Tests.same(gate.status("IBM"), Status.HALTED);
        Tests.same(gate.checkOrder("GE", Side.BUY, HUNDRED).rule(), Optional.of("M7"));
        OrderCheck check = gate.checkOrder("IBM", new Order().market(Side.BUY));
        Tests.same(List.of(check.mayExecute(), check.rule(), check.unchecked(), check.cautions()),
            List.of(false, Optional.of("M7"), List.of("bands"), List.of("market_order_in_auction")));
        Eligibility answer = gate.eligibility("IBM");
        Tests.same(List.of(answer.status(), answer.blocks().get(0).rule(), answer.basis()),
            List.of(Status.HALTED, "M7", Optional.empty()));
        Tests.same(answer.reopening().orElseThrow().imbalance().orElseThrow().shares(), Optional.of(300L));
    }
}
