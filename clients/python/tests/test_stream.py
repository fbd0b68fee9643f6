"""Orders and values of records that today's node cannot be made to send on cue, from a scripted one."""

import queue
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import grpc
import pytest
from support import PATIENCE, becomes, eventually

from haltline import Client, Collars, Gate, HaltlineError, Imbalance, Order, Reopening, _clock, _copy, gate
from haltline.v1 import market_pb2, market_pb2_grpc
from haltline.v1.types_pb2 import BANDS_SOURCE_PUBLISHED, STATUS_HALTED, STATUS_REOPENING, STATUS_TRADING

NEW_VALUE = 99
TRADING = {"status": STATUS_TRADING, "may_trade": True}


class Scripted(market_pb2_grpc.MarketServiceServicer):
    #: Its clock is an hour behind ours, which must not matter.
    SKEW = timedelta(hours=1)

    def __init__(self):
        self.updates = queue.Queue(100)
        self.marks = 0

    def GetMarket(self, request, context):
        return market_pb2.GetMarketResponse()

    def ListEligibility(self, request, context):
        return market_pb2.ListEligibilityResponse()

    def WatchStatus(self, request, context):
        context.send_initial_metadata([("haltline-opened-at", (datetime.now(UTC) - self.SKEW).isoformat())])
        while context.is_active():
            try:
                yield self.updates.get(timeout=0.05)()
            except queue.Empty:
                continue

    def send(self, **content):
        self.updates.put(lambda: market_pb2.StatusUpdate(**content))

    def market(self, status, stops_all, **more):
        market = {"status": status, "trading_date": "2024-06-12"}
        self.send(market={"market": market, "stops_all": stops_all, "other_symbols": status, **more})

    def security(self, symbol, status, may_trade=None):
        may_trade = status == STATUS_TRADING if may_trade is None else may_trade
        self.send(security={"asked": symbol, "eligibility": {"status": status, "may_trade": may_trade}})

    def heartbeat(self, age=0):
        def stamped():
            sent_at = datetime.now(UTC) - self.SKEW - timedelta(seconds=age)
            return market_pb2.StatusUpdate(heartbeat={"sent_at": sent_at, "stands_for_ms": 600_000})

        self.updates.put(stamped)

    def reaches(self, gate):
        """With no heartbeat, which would say more."""
        self.marks += 1
        self.security(f"mark {self.marks}", STATUS_HALTED)
        becomes(gate, f"mark {self.marks}", "halted")


@pytest.fixture
def node(stack):
    node, server = Scripted(), grpc.server(ThreadPoolExecutor(4))
    market_pb2_grpc.add_MarketServiceServicer_to_server(node, server)
    node.url = f"http://127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}"
    server.start()
    stack.callback(lambda: server.stop(0).wait(PATIENCE))
    node.market(STATUS_TRADING, stops_all=False)
    node.security("IBM", STATUS_TRADING)
    return node


@pytest.fixture
def following(node, ready):
    node.heartbeat()
    gate = ready([node.url])
    assert gate.may_trade("IBM")
    return gate


def test_nothing_stands_before_a_heartbeat_that_is_on_time(node):
    node.heartbeat(age=601)
    with Gate([node.url]) as gate:
        eventually("it is all sent", node.updates.empty)
        time.sleep(0.2)
        assert (gate.status("IBM"), gate.may_trade("IBM")) == ("unknown", False)
        node.heartbeat()
        becomes(gate, "IBM", "trading")


def test_a_late_heartbeat_ends_the_copy(node, following):
    node.heartbeat(age=601)
    becomes(following, "IBM", "unknown")


def test_a_lapse_needs_no_thread_to_notice_it(following, monkeypatch):
    for module in [gate, _copy]:
        monkeypatch.setattr(module, "now", lambda: _clock.now() + 601)
    assert (following.status("IBM"), following.may_trade("IBM")) == ("unknown", False)
    assert following.check_order(Order("IBM", "buy", 100)).detail == "the gate is out of touch"


def test_the_markets_record_stops_securities_ahead_of_their_own(node, following):
    node.market(STATUS_HALTED, stops_all=True)
    becomes(following, "IBM", "halted")
    assert following.status("OTHER") == "halted"
    answer = following.eligibility("IBM")
    assert (answer.status, answer.may_trade) == ("halted", False)


def test_the_end_of_a_market_wide_block_makes_no_security_unknown(node, following):
    node.security("MSFT", STATUS_TRADING)
    node.market(STATUS_HALTED, stops_all=True)
    node.reaches(following)
    changes = following.changes()
    told = {
        c.symbol: c.eligibility.status for c in iter(lambda: changes.poll(0), None) if hasattr(c, "symbol")
    }
    assert told["MSFT"] == "halted"
    # The node sends the securities that still may not trade first.
    node.security("IBM", STATUS_REOPENING)
    node.market(STATUS_REOPENING, stops_all=False)
    node.reaches(following)
    assert (following.status("IBM"), following.status("MSFT")) == ("reopening", "trading")
    told = {
        c.symbol: c.eligibility.status for c in iter(lambda: changes.poll(0), None) if hasattr(c, "symbol")
    }
    assert (told["IBM"], told["MSFT"]) == ("reopening", "trading")


@pytest.mark.parametrize(("status", "may_trade"), [(NEW_VALUE, True), (0, True), (STATUS_TRADING, False)])
def test_a_status_that_it_does_not_know_is_unknown(node, following, status, may_trade):
    node.security("IBM", status, may_trade)
    becomes(following, "IBM", "unknown")
    assert not following.eligibility("IBM").may_trade


@pytest.mark.parametrize("status", [NEW_VALUE, STATUS_TRADING])
def test_a_stop_of_a_kind_that_it_does_not_know_is_unknown(node, following, status):
    node.market(status, stops_all=True)
    becomes(following, "IBM", "unknown")
    assert following.status("OTHER") == "unknown"


def test_the_markets_answer_overrules_a_record_that_still_says_trading(node, following):
    limits = {"unchecked": ["a_new_test"], "market_order_cautions": ["its_own"]}
    node.send(security={"asked": "IBM", "eligibility": TRADING | {"order_limits": limits}})
    halted = {
        "status": STATUS_HALTED,
        "blocks": [{"reason": "mwcb_l1", "rule": "M7", "status": STATUS_HALTED}],
        "eligible_at": datetime(2024, 6, 12, 14, 30, tzinfo=UTC),
        "order_limits": {"blocked_by": "M7", "market_order_cautions": ["market_order_in_auction"]},
        "reopening": {
            "phase": "quote_only",
            "extensions": 0,
            "collars": {"lower": "0", "upper": "10.50", "source": BANDS_SOURCE_PUBLISHED},
            "imbalance": {"side": "buy"},
        },
    }
    reopening = Reopening(
        "quote_only",
        None,
        0,
        Collars(None, 0, Decimal("10.5"), "published"),
        None,
        Imbalance("buy", None),
        None,
    )
    on_one_venue = {"eligibility": TRADING, "venues": [{"venue": "XBOS", "eligibility": halted}]}
    for venue, status, more in [
        ("XBOS", STATUS_TRADING, on_one_venue),
        (None, STATUS_HALTED, {"eligibility": halted}),
    ]:
        node.market(status, stops_all=venue is None, **more)
        node.reaches(following)
        answer, check = following.eligibility("IBM", venue), following.check_order(Order("IBM", "buy"), venue)
        assert (following.status("IBM", venue), answer.status, answer.may_trade) == (
            "halted",
            "halted",
            False,
        )
        assert (answer.blocks[0].rule, answer.eligible_at) == ("M7", halted["eligible_at"])
        assert answer.reopening == reopening
        assert (check.may_execute, check.rule) == (False, "M7")
        assert (check.unchecked, check.cautions) == (("a_new_test",), ("market_order_in_auction",))
    assert following.reopening("IBM") == following.reopening("OTHER") == reopening
    following.close()
    assert following.reopening("IBM") is None


@pytest.mark.parametrize(
    "answer",
    [
        TRADING,
        TRADING | {"order_limits": {"bands": {"rule": "L11", "lower": "95"}}},
        TRADING | {"order_limits": {"bands": {"rule": "L11", "lower": "NaN", "upper": "105"}}},
        {"status": NEW_VALUE, "may_trade": True, "order_limits": {}},
        {"status": STATUS_TRADING, "order_limits": {}},
    ],
)
def test_no_order_passes_on_an_answer_that_it_cannot_read(node, following, answer):
    node.send(security={"asked": "GOOD", "eligibility": TRADING | {"order_limits": {}}})
    node.send(security={"asked": "IBM", "eligibility": answer})
    node.reaches(following)
    assert following.check_order(Order("GOOD", "buy", 100)).may_execute
    check = following.check_order(Order("IBM", "buy", 100))
    assert (check.may_execute, check.rule) == (False, None)


def test_a_kind_of_update_that_it_does_not_know_is_passed_over(node, following):
    # Field 15, with no bytes.
    node.updates.put(lambda: market_pb2.StatusUpdate.FromString(b"\x7a\x00"))
    node.reaches(following)
    assert following.may_trade("IBM")


def test_orders_that_a_node_passes_over_are_not_taken_as_checked(node):
    with Client(node.url) as client, pytest.raises(HaltlineError, match="0 of 1"):
        client.check_orders([Order("IBM", "buy")])


def test_slow_drift_between_clocks_is_forgiven_and_a_growing_backlog_is_not():
    for rate, is_late in [(1.0005, False), (1.01, True)]:
        pace = _clock.Pace(opened_at=5_000, asked_at=0)
        ages = [beat / 2 * rate - pace.sent(5_000 + beat / 2, beat / 2 * rate) for beat in range(20_000)]
        assert (max(ages) > 2) is is_late
