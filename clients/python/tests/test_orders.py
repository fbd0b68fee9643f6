"""The gate's order check, against a real node. IBM has bands of 95 and 105."""

import decimal
from decimal import Decimal

import pytest
from support import LEVEL_1, at

from haltline import Gate, HaltlineError, InvalidRequest, Order, SecurityUpdate, ShortSaleNotice

OPTIONS = [
    "AAPL  240621C00190000",
    "AAPL240621C00190000",
    "F240621C00012000",
    "F240621P00012000",
    "AAPL240621C190",
    "O:AAPL240621C00190000",
    ".AAPL240621C190",
    "-aapl240621p192.5",
]


@pytest.fixture
def client(node):
    node.client.set_securities([SecurityUpdate("IBM", tier=1, prior_close=100)])
    node.client.set_bands("IBM", 95, 105)
    return node.client


def gist(check):
    return check.may_execute, check.rule, check.limited_to


def assert_both_say(gate, client, rows):
    for order, wanted in rows:
        ours, theirs = gate.check_order(order), client.check_order(order).order
        assert gist(ours) == gist(theirs) == wanted, order
        assert (ours.unchecked, ours.cautions) == (theirs.unchecked, theirs.cautions), order


@pytest.mark.parametrize("symbols", [None, ["IBM"]])
def test_bands_refuse_an_order_that_could_only_trade_outside_them_and_limit_the_rest(
    node, client, ready, symbols
):
    rows = [
        (Order("IBM", "buy", "94.999999"), (False, "L11", None)),
        (Order("IBM", "buy", 95), (True, None, None)),
        (Order("IBM", "buy", Decimal("105.00")), (True, None, None)),
        (Order("IBM", "buy", "105.000001"), (True, "L11", 105)),
        (Order("IBM", "buy", type="market"), (True, "L11", 105)),
        (Order("IBM", "sell", "94.999999"), (True, "L11", 95)),
        (Order("IBM", "sell_short", 95, type="limit"), (True, None, None)),
        (Order("IBM", "sell", 105), (True, None, None)),
        (Order("IBM", "sell_short_exempt", "105.000001"), (False, "L11", None)),
        (Order("IBM", "sell"), (True, "L11", 95)),
    ]
    gate = ready([node.url], symbols)
    with decimal.localcontext(prec=2):
        assert_both_say(gate, client, rows)
    client.set_clock(at("10:01"))
    client.set_bands("IBM", 96, 106)
    node.reaches(gate)
    assert_both_say(gate, client, [(Order("IBM", "buy", 95), (False, "L11", None))])


def test_a_restricted_short_sale_must_be_above_the_bid(node, client, ready):
    client.set_short_sales([ShortSaleNotice("IBM", "triggered")])
    yes, no = (True, None, None), (False, "R2", None)
    rows = [
        (Order("IBM", "sell_short", 100, bid=100), no),
        (Order("IBM", "sell_short", "100.000001", bid=100), yes),
        (Order("IBM", "sell_short", 100), no),
        (Order("IBM", "sell_short", 94, bid=100), no),
        (Order("IBM", "sell_short", bid=100), no),
        (Order("IBM", "sell_short", 99, bid=100, ask=100), no),
        (Order("IBM", "sell_short", 99, bid=100, ask="99.99"), yes),
        (Order("IBM", "sell_short", 99, bid=100, displayed_above_bid=True), yes),
        (Order("IBM", "sell_short_exempt", 99, bid=100), yes),
        (Order("IBM", "sell", 99, bid=100), yes),
    ]
    assert_both_say(ready([node.url]), client, rows)


def test_halts_refuse_an_order_under_their_rules(node, client, ready):
    gate, order = ready([node.url]), Order("IBM", "buy", 100)
    client.declare_halt("IBM", reason="operational", venue="XBOS")
    client.declare_halt(market_wide=True, reason="operational", venue="XPHL")
    node.reaches(gate)
    for venue, may_execute in [(None, True), ("XNYS", True), ("xbos", False), ("XPHL", False)]:
        ours, theirs = gate.check_order(order, venue), client.check_order(order, venue=venue).order
        assert (ours.may_execute, ours.rule) == (may_execute, theirs.rule)
    client.publish_index(LEVEL_1)
    node.reaches(gate)
    assert_both_say(gate, client, [(order, (False, "M7", None)), (Order("IBM", "buy"), (False, "M7", None))])


def test_a_symbol_with_no_record_passes_only_on_a_gate_of_all_with_no_directory(node, ready):
    of_all, of_one, order = ready([node.url]), ready([node.url], ["MSFT"]), Order("IBM", "sell_short", 100)
    check = of_all.check_order(order)
    assert (check.may_execute, check.unchecked) == (True, ("short_sale", "bands"))
    assert not of_all.check_order(Order("BRK.B", "buy", 100)).may_execute
    assert gist(of_one.check_order(order)) == (False, None, None)
    node.client.set_securities([SecurityUpdate("MSFT", tier=1)])
    node.reaches(of_all)
    assert gist(of_all.check_order(order)) == (False, None, None)
    assert "not in the directory" in ready([node.url], ["IBM"]).check_order(order).detail


def test_a_bad_order_is_a_no_that_names_the_cause(node, client, ready):
    gate = ready([node.url])
    bad_prices = [0, -1, "", "abc", "NaN", "Infinity", "1e999999", "100.0000001", 1_000_000_000]
    bad_prices += ["1_00", "+100", "100.", "\u0661\u0660\u0660"]
    for order, venue, cause in [
        *((Order("IBM", "buy", price), None, "price") for price in bad_prices),
        (Order("IBM", "buy", 100, bid=0), None, "price"),
        (Order("IBM", "buy", 100, ask="x"), None, "price"),
        (Order("IBM", "short", 100), None, "side"),
        (Order("IBM", "buy", type="limit"), None, "type"),
        (Order("IBM", "buy", 100, type="market"), None, "type"),
        (Order("IBM", "sell_short", 100, displayed_above_bid="false"), None, "displayed_above_bid"),
        (Order("IBM", "buy", 100), "Boston", "venue"),
        (Order("IBM", "buy", 100), "", "venue"),
        (Order(None, "buy", 100), None, "symbol"),
    ]:
        check = gate.check_order(order, venue)
        assert gist(check) == (False, None, None) and cause in check.detail, order
    with pytest.raises(InvalidRequest, match="a limit order needs one"):
        client.check_order(Order("IBM", "buy", type="limit"))


def test_a_gate_that_is_out_of_touch_says_no_and_still_refuses_a_float(node, client, ready):
    gate = ready([node.url])
    assert gate.check_order(Order("IBM", "buy", 100)).may_execute
    for _ in ["in touch", "closed"]:
        for order in [
            Order("IBM", "buy", 100.0),
            Order("IBM", "buy", 100, bid=99.5),
            Order("IBM", "buy", True),
        ]:
            with pytest.raises(InvalidRequest, match="no exact price"):
                gate.check_order(order)
        gate.close()
    check = gate.check_order(Order("IBM", "buy", 100))
    assert (gist(check), check.detail) == ((False, None, None), "the gate is out of touch")


def test_an_options_symbol_is_refused_with_the_advice_to_ask_for_the_underlying(node, ready):
    gate, advice = ready([node.url]), "options are not covered: ask for the underlying"
    assert gate.may_trade("F") and gate.may_trade("F240621C")
    for symbol in OPTIONS:
        for venue in [None, "XNYS"]:
            assert (gate.status(symbol, venue), gate.may_trade(symbol, venue)) == ("unknown", False)
        check = gate.check_order(Order(symbol, "buy", 1))
        assert not check.may_execute and advice in check.detail
        for ask in [gate.eligibility, lambda symbol: Gate(node.url, ["F", symbol])]:
            with pytest.raises(InvalidRequest, match=advice):
                ask(symbol)
        with pytest.raises(HaltlineError, match=advice):
            node.client.eligibility(symbol)
        assert advice in node.client.eligibilities([symbol])[0].error.detail
