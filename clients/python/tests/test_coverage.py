"""A firm's own feed as a source: what the client and the gate say before and after it is received."""

from dataclasses import replace

import pytest
from support import LEVEL_1, at, becomes

from haltline import NotFound, Order, SecurityUpdate


@pytest.fixture
def with_senders(start, tmp_path):
    def with_senders(**topics):
        file = tmp_path / "sources.toml"
        table = '[[source]]\nname = "{}"\nkind = "sender"\ncovers = {}\n'
        file.write_text("".join(table.format(*sender) for sender in topics.items()))
        node = start("--sources", str(file))
        node.client.set_securities([SecurityUpdate("IBM", tier=1, listing_market="XNYS", prior_close=100)])
        return node

    return with_senders


def agreed(node, gate):
    """The node's answer for IBM, which must be the gate's too."""
    node.reaches(gate)
    answer = node.client.eligibility("IBM")
    becomes(gate, "IBM", answer.status)
    assert replace(gate.eligibility("IBM"), context=answer.context) == answer
    return answer


@pytest.mark.parametrize("symbols", [None, ["IBM"]])
def test_a_security_trades_only_once_its_sender_is_heard(with_senders, ready, symbols):
    node = with_senders(ours=["security_halts"], market=["market_halts"])
    client, gate = node.client, ready([node.url], symbols)
    client.send_heartbeat("market")
    answer = agreed(node, gate)
    assert (answer.status, answer.may_trade) == ("unknown", False)
    assert [
        (block.reason, block.rule, block.status, block.topic, block.sources) for block in answer.blocks
    ] == [("not_covered", "K1", "unknown", "security_halts", ("ours",))]
    assert not client.check_order(Order("IBM", "buy", 100)).may_execute

    client.send_heartbeat("ours")
    answer = agreed(node, gate)
    assert (answer.status, answer.unchecked) == ("trading", ("bands", "short_sales"))


def test_coverage_names_the_source_at_fault(with_senders):
    client = with_senders(ours=["market_halts", "security_halts"]).client
    coverage = client.coverage()
    (problem,) = coverage.problems
    assert (coverage.enforcement, problem.source, problem.stops_trading) == ("required", "ours", True)
    assert "not_covered" in problem.warnings
    assert "not_covered" in coverage.context.warnings

    client.send_heartbeat("ours")
    coverage = client.coverage()
    assert coverage.problems == ()
    assert [(row.topic, row.listings, row.required, row.covered, row.by) for row in coverage.topics] == [
        ("market_halts", "all", True, True, ("ours",)),
        ("security_halts", "all", True, True, ("ours",)),
        ("bands", "all", False, False, ()),
        ("short_sales", "all", False, False, ()),
    ]


def test_a_heartbeat_of_no_sender_is_refused(with_senders):
    with pytest.raises(NotFound) as raised:
        with_senders(ours=["security_halts"]).client.send_heartbeat("theirs")
    assert raised.value.code == "unknown_source"


def test_an_unheard_source_of_short_sales_stops_only_a_short_sale_at_the_bid(with_senders, ready):
    node = with_senders(halts=["market_halts", "security_halts"], notices=["short_sales"])
    client, gate = node.client, ready([node.url])
    client.send_heartbeat("halts")
    answer = agreed(node, gate)
    assert (answer.status, answer.short_sale_unknown) == ("trading", "sources_failing")

    at_the_bid = Order("IBM", "sell_short", 110, bid=110)
    refused, allowed = client.check_orders([at_the_bid, replace(at_the_bid, price="110.01")])
    assert (refused.may_execute, refused.order.rule, allowed.may_execute) == (False, "K9", True)
    assert allowed.order.unchecked == ("short_sale", "bands")


def test_a_held_spike_is_unknown_until_the_next_value(node, ready):
    node.client.set_securities([SecurityUpdate("IBM", tier=1)])
    gate = ready([node.url])
    node.client.publish_index(3990)
    node.client.set_clock(at("10:00:01"))
    assert node.client.publish_index(LEVEL_1).outcome == "held"
    answer = agreed(node, gate)
    assert (answer.status, [block.rule for block in answer.blocks]) == ("unknown", ["M20"])
    assert [held.cause for held in gate.market().held] == ["spike"]
    node.client.set_clock(at("10:00:02"))
    node.client.publish_index(3989)
    assert agreed(node, gate).status == "trading"
