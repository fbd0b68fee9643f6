import haltline.gate.Change;
import haltline.gate.Changes;
import haltline.gate.Gate;
import haltline.gate.GateException;
import haltline.gate.Options;
import haltline.gate.Status;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.logging.Logger;

/** Changes, by polling and by listening. */
final class ChangesTests {
    private ChangesTests() {
    }

    public static void changesComeAsTheyStandThenAtEachChangeAndTheMarketFirst() throws Exception {
        Node node = Node.open();
        node.halt("GE");
        Gate gate = Tests.ready(new Options(node.url));
        Changes ofAll = gate.changes();
        Changes ofIbm = gate.changes(List.of("IBM"));
        Tests.same(drain(ofAll), List.of(market(Status.TRADING), security("GE", Status.HALTED)));
        Tests.same(drain(ofIbm), List.of(market(Status.TRADING), security("IBM", Status.TRADING)));

        node.halt("F");
        Tests.same(next(ofAll), security("F", Status.HALTED));
        Tests.same(drain(ofIbm), List.of());

        // IBM has no record, so only the market's record can halt it.
        node.breachLevel1();
        Tests.same(next(ofIbm), market(Status.HALTED));
        Tests.same(next(ofIbm), security("IBM", Status.HALTED));

        node.close();
        Tests.same(((Change.OutOfTouch) next(ofIbm)).cause().kind(), GateException.Kind.OUT_OF_TOUCH);
        Tests.same(drain(ofIbm), List.of());
        gate.close();
        Tests.same(Tests.thrown(GateException.class, () -> next(ofIbm)).kind(), GateException.Kind.CLOSED);
    }

    public static void aSlowReaderGetsTheLatestAndIsToldOfAnOutageThatItMissed() throws Exception {
        String trading = FakeNode.security("IBM", FakeNode.TRADING);
        FakeNode node = FakeNode.sending(trading);
        Gate gate = Tests.ready(new Options(node.url()));
        Changes changes = gate.changes();
        drain(changes);
        node.send((FakeNode.security("IBM", "'status':'halted'") + trading).repeat(100));
        node.send(FakeNode.security("IBM", "'status':'paused'"));
        Tests.eventually("IBM pauses", () -> gate.status("IBM") == Status.PAUSED);
        Tests.same(next(changes), security("IBM", Status.PAUSED));
        Tests.same(drain(changes), List.of());

        node.send("event: error\ndata: {'code':'unavailable','detail':'the node is stopping'}\n\n");
        Tests.eventually("there is a new copy", () -> gate.mayTrade("IBM"));
        Tests.mentions(((Change.OutOfTouch) next(changes)).cause(), "the node is stopping");
        Tests.same(drain(changes), List.of(market(Status.TRADING), security("IBM", Status.TRADING)));
    }

    public static void aListenerThatThrowsOrHangsStopsNothing() throws Exception {
        List<Throwable> logged = new CopyOnWriteArrayList<>();
        Logger logger = Logger.getLogger("haltline.gate");
        logger.setFilter(entry -> !logged.add(entry.getThrown()));
        FakeNode node = FakeNode.sending("");
        Gate gate = Tests.ready(new Options(node.url()));
        List<Change> received = new CopyOnWriteArrayList<>();
        CompletableFuture<Void> end = new CompletableFuture<>();
        gate.changes().listen(change -> end.join());
        gate.changes().listen(change -> {
            received.add(change);
            Thread.currentThread().interrupt();
            throw new AssertionError("a bug in the listener");
        });
        Tests.eventually("the first error is logged", () -> logged.size() == 1);
        node.send(FakeNode.security("IBM", "'status':'halted'"));
        Tests.eventually("the second error is logged", () -> logged.size() == 2);
        Tests.same(received, List.of(market(Status.TRADING), security("IBM", Status.HALTED)));

        gate.close();
        end.complete(null);
        Tests.eventually("the listeners end", () -> Thread.getAllStackTraces().keySet().stream()
            .noneMatch(thread -> thread.getName().equals("haltline-changes")));
        Tests.same(((Change.OutOfTouch) received.get(2)).cause().kind(), GateException.Kind.CLOSED);
        logger.setFilter(null);
    }

    private static Change market(Status status) {
        return new Change.MarketChanged(status);
    }

    private static Change security(String symbol, Status status) {
        return new Change.SecurityChanged(symbol, status);
    }

    private static Change next(Changes changes) throws InterruptedException {
        return changes.poll(Tests.PATIENCE).orElseThrow();
    }

    private static List<Change> drain(Changes changes) throws InterruptedException {
        List<Change> all = new ArrayList<>();
        while (changes.poll(Duration.ZERO).map(all::add).isPresent()) {
            Tests.same(all.size() < 1000, true);
        }
        return all;
    }
}
