"""The gate's answers while its node is well."""

import gc
import threading
from decimal import Decimal

import pytest
from support import DAY, LEVEL_1, PATIENCE, at, becomes, eventually

from haltline import Closed, Gate, InvalidRequest, NotFound, SecurityUpdate, Trade


def gate_threads():
    return [thread for thread in threading.enumerate() if thread.name.startswith("haltline")]


@pytest.mark.parametrize("symbols", [None, ["IBM", "MSFT"]])
def test_it_follows_a_halt_and_its_end(node, ready, symbols):
    gate = ready([node.url], symbols)
    assert gate.may_trade("IBM") is True
    node.client.declare_halt("IBM", reason="news_pending")
    becomes(gate, "IBM", "halted")
    assert gate.may_trade("MSFT")
    (block,) = gate.eligibility("IBM").blocks
    assert (block.reason, block.since, block.until) == ("news_pending", at("10:00"), None)
    node.client.set_clock(at("10:05"))
    node.client.resume("IBM")
    becomes(gate, "IBM", "trading")


def test_a_breach_stops_every_security_for_fifteen_minutes(node, ready):
    node.client.set_securities([SecurityUpdate("IBM", tier=1)])
    gate = ready([node.url])
    node.client.publish_index(LEVEL_1)
    node.reaches(gate)
    assert gate.status("IBM") == "halted"
    assert (gate.market().halt.ends_at, gate.market().index.value) == (at("10:15"), Decimal(LEVEL_1))
    node.client.set_clock(at("10:15"))
    becomes(gate, "IBM", "reopening")
    node.client.resume("IBM")
    becomes(gate, "IBM", "trading")


def test_it_follows_changes_that_only_time_makes(start, ready):
    node = start(is_open=False)
    node.client.set_clock(at("09:00"))
    gate = ready([node.url], ["IBM"])
    assert gate.may_trade("IBM")
    node.client.set_clock(at("09:30"))
    becomes(gate, "IBM", "unknown")
    # The market's record changes the status first, and the security's own brings the reason.
    node.reaches(gate)
    assert gate.eligibility("IBM").blocks[0].reason == "levels_missing"
    node.client.set_levels(DAY, prior_close=4000)
    becomes(gate, "IBM", "trading")
    node.client.set_clock(at("20:00"))
    becomes(gate, "IBM", "closed")


def test_a_symbol_with_no_record_trades_only_if_plain_and_there_is_no_directory(node, ready):
    gate = ready([node.url])
    assert gate.may_trade("IBM")
    for symbol in ["ibm", "BRK.B", "IBM\n", "", "A" * 17, "ÄB", None]:
        assert (gate.status(symbol), gate.may_trade(symbol)) == ("unknown", False)
    with pytest.raises(NotFound):
        gate.eligibility("IBM")
    node.client.set_securities([SecurityUpdate("MSFT", tier=1)])
    node.reaches(gate)
    assert (gate.status("IBM"), gate.status("MSFT")) == ("unknown", "trading")


def test_it_knows_only_the_spellings_that_it_was_given(node, ready):
    node.client.set_securities([SecurityUpdate("BRK.B", tier=1), SecurityUpdate("IBM", tier=1)])
    gate = ready([node.url], ["BRK/B", "NOPE"])
    assert gate.may_trade("BRK/B")
    assert gate.eligibility("BRK/B").symbol == "BRK.B"
    assert [gate.status(symbol) for symbol in ["BRK.B", "IBM", "NOPE"]] == ["unknown"] * 3
    assert gate.eligibility("NOPE").error.code == "unknown_symbol"


def test_a_symbol_that_was_not_chosen_is_unknown_with_no_directory_too(node, ready):
    node.client.declare_halt("MSFT", reason="news_pending")
    assert ready([node.url], ["IBM"]).status("MSFT") == "unknown"


def test_it_stays_in_touch_with_a_live_node(start, ready):
    node = start(clock="system", is_open=False)
    gate = ready([node.url], ["IBM"])
    first = gate.context()
    assert first.mode == "live"
    eventually("the first heartbeat is long gone", lambda: (gate.context().as_of - first.as_of).seconds >= 3)
    node.client.declare_halt("IBM", reason="news_pending")
    becomes(gate, "IBM", "halted")


def test_closing_ends_its_answers_and_its_threads(node, ready):
    gate = ready([node.url])
    gate.close()
    gate.close()
    assert (gate.status("IBM"), gate.may_trade("IBM"), gate_threads()) == ("unknown", False, [])
    with pytest.raises(Closed):
        gate.wait_until_ready(PATIENCE)


def test_a_gate_that_is_dropped_closes(node):
    gate = Gate([node.url]).wait_until_ready(PATIENCE)
    assert gate_threads()
    del gate
    gc.collect()
    eventually("its threads end", lambda: not gate_threads())


def test_what_is_no_symbol_is_reported(node):
    with Gate([node.url], ["IBM", "!"]) as gate, pytest.raises(InvalidRequest, match="not a symbol"):
        gate.wait_until_ready(2)


@pytest.mark.parametrize("symbols", [[], "IBM", [1]])
def test_a_choice_of_symbols_that_would_mislead_is_refused(node, symbols):
    with pytest.raises(InvalidRequest):
        Gate([node.url], symbols)


@pytest.mark.parametrize("form", ["{}", "grpc://{}", "http://{}/v1", "http://me:secret@{}", "http://{}0000"])
def test_an_address_of_another_form_is_refused(node, form):
    with pytest.raises(InvalidRequest, match="^an address must be"):
        Gate([form.format(node.server.grpc)])


def test_a_venues_own_halt_binds_only_a_question_about_that_venue(node, ready):
    gate = ready([node.url])
    node.client.declare_halt("IBM", reason="operational", venue="XBOS")
    node.client.declare_halt(market_wide=True, reason="operational", venue="XPHL")
    node.reaches(gate)
    venues = [None, "XNYS", "xbos", "XPHL", "Boston"]
    assert [gate.status("IBM", venue) for venue in venues] == [
        "trading",
        "trading",
        "halted",
        "halted",
        "unknown",
    ]
    assert [gate.may_trade("MSFT", venue) for venue in venues] == [True, True, True, False, False]
    assert [block.reason for block in gate.eligibility("IBM", "XBOS").blocks] == ["operational"]


def test_it_keeps_up_with_every_security_beside_a_thread_that_never_rests(node, stack):
    symbols = [f"S{number}" for number in range(12_000)]
    node.client.set_securities([SecurityUpdate(symbol, tier=1) for symbol in symbols], complete=True)
    lapses, is_over = [], threading.Event()
    gate = stack.enter_context(Gate([node.url]))

    def spin():
        was_ready = False
        while not is_over.is_set():
            is_ready = gate.is_ready
            if was_ready and not is_ready:
                lapses.append(gate._follower.why())
            elif was_ready and gate.status(symbols[-1]) == "unknown":
                lapses.append("a security is unknown")
            was_ready = is_ready

    spinner = threading.Thread(target=spin)
    spinner.start()
    stack.callback(spinner.join)
    stack.callback(is_over.set)
    gate.wait_until_ready(PATIENCE)
    node.client.publish_index(LEVEL_1)
    node.reaches(gate)
    assert {gate.status(symbol) for symbol in symbols} == {"halted"}
    node.client.set_clock(at("10:15"))
    node.reaches(gate)
    assert {gate.status(symbol) for symbol in symbols} == {"reopening"}
    for first in range(0, len(symbols), 40):
        node.client.publish_trades(
            Trade(symbol, 50, kind="reopening") for symbol in symbols[first : first + 40]
        )
    node.reaches(gate)
    assert all(map(gate.may_trade, symbols))
    assert not lapses
