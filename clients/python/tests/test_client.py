"""Reads, order checks and feeding."""

import dataclasses
import decimal
from datetime import date, timedelta
from decimal import Decimal
from importlib.resources import files

import pytest
from support import DAY, LEVEL_1, at

import haltline
from haltline import Order, Quote, SecurityUpdate, ShortSaleNotice, Status, Trade, models
from haltline.v1 import control_pb2, market_pb2, types_pb2


@pytest.fixture
def client(node):
    node.client.set_securities([SecurityUpdate("IBM", name="Big Blue", tier=1, prior_close="100")])
    return node.client


def test_levels_are_7_13_and_20_percent_under_the_close(client):
    levels = client.levels(DAY)
    assert (levels.date, levels.level_1, levels.level_2, levels.level_3) == (DAY, 3720, 3480, 3200)
    assert isinstance(levels.level_1, Decimal)
    market = client.market()
    assert (market.status, market.session, market.context.mode) == ("trading", "regular", "drill")
    assert [(level.value, level.state) for level in market.levels] == [
        (v, "armed") for v in (3720, 3480, 3200)
    ]
    assert market.context.as_of == at("10:00")
    with pytest.raises(dataclasses.FrozenInstanceError):
        market.status = Status.HALTED


def test_a_breach_is_fed_once_and_kept(client):
    client.set_clock(at("10:01"))
    value = {"value": Decimal(LEVEL_1), "at": at("10:01"), "source": "vendor", "sequence": 1}
    receipt = client.publish_index(**value)
    halt = receipt.halt
    assert (receipt.outcome, halt.reason, halt.level, halt.symbol) == ("accepted", "mwcb_l1", 1, None)
    assert halt.ends_at - halt.started_at == timedelta(minutes=15)
    assert client.publish_index(**value).outcome == "duplicate"
    assert [client.halt(halt.id)] == list(client.halts(market_wide=True, active=True, start=DAY, end=DAY))
    assert [(row.value, row.source) for row in client.index_values(DAY)] == [(LEVEL_1, "vendor")]
    assert client.eligibility("IBM", min_sequence=receipt.context.sequence).status == "halted"
    assert client.eligibility("IBM", at=at("10:00:30")).may_trade
    assert client.market(at=at("10:00:30")).halt is None


def test_a_venues_halt_counts_only_there(client):
    client.declare_halt("IBM", reason="operational", venue="XBOS")
    assert client.eligibility("IBM").may_trade
    assert not client.eligibility("IBM", venue="XBOS").may_trade
    assert not client.eligibilities(["IBM"], venue="XBOS")[0].may_trade


def test_the_whole_market_is_halted_and_resumed_only_on_purpose(client):
    with pytest.raises(haltline.InvalidRequest):
        client.declare_halt(None, reason="operational")
    halt = client.declare_halt(
        market_wide=True, reason="operational", declared_by="exchange", note="a test"
    ).halt
    assert (halt.declared_by, halt.note, client.market().status) == ("exchange", "a test", "halted")
    client.set_clock(at("10:05"))
    assert client.resume(market_wide=True, declared_by="exchange").halt.ends_at == at("10:05")


def test_orders_are_checked_alone_and_together(client):
    bands = client.set_bands("IBM", 95, "105.00", reference=100)
    assert (bands.lower, bands.upper, bands.source) == (95, 105, "published")
    client.set_short_sales([ShortSaleNotice("IBM", "triggered")])
    at_the_bid = Order("IBM", "sell_short", "99.99", bid="99.99", ask="100.01")
    above_it = dataclasses.replace(at_the_bid, price=100)
    orders = [at_the_bid, above_it, Order("IBM", "buy", 110)]
    answers = client.check_orders([*orders, Order("NOPE", "buy")])
    assert [answer.may_execute for answer in answers] == [False, True, True, False]
    assert (answers[2].order.limited_to, answers[3].error.code) == (105, "unknown_symbol")
    assert [client.check_order(order) for order in orders] == answers[:3]
    assert not client.eligibility("IBM").may_execute


def test_ticks_carry_exact_prices_whatever_the_decimal_context(client):
    with decimal.localcontext(prec=2):
        assert client.publish_trades([Trade("IBM", "101.20", at("10:00"), "opening")]).skipped == 0
    # Tier 1 has bands of 5% (L3).
    bands = client.bands("IBM")
    assert (bands.reference, bands.lower, bands.upper) == tuple(map(Decimal, ["101.20", "96.14", "106.26"]))
    client.publish_quotes([Quote("IBM", "96.10", "96.14")])
    assert client.bands("IBM").state == "limit"


def test_the_directory_is_read_past_its_first_page(client):
    symbols = [f"S{number}" for number in range(2_500)]
    assert client.set_securities(SecurityUpdate(symbol, tier=2) for symbol in symbols).added == 2_500
    assert sorted(row.symbol for row in client.securities()) == sorted([*symbols, "IBM"])
    client.declare_halt("S7", reason="news_pending")
    assert [row.symbol for row in client.securities(status=Status.HALTED)] == ["S7"]
    client.set_securities([SecurityUpdate("IBM", prior_close=90)])
    security = client.security("IBM")
    assert (security.listing.name, security.listing.tier, security.prior_close) == ("Big Blue", 1, 90)


def test_a_test_symbol_stays_one_until_that_is_changed(client):
    client.set_securities([SecurityUpdate("IBM", test_issue=True)])
    client.set_securities([SecurityUpdate("IBM", prior_close=90)])
    assert client.security("IBM").listing.test_issue is True
    client.set_securities([SecurityUpdate("IBM", test_issue=False)])
    assert not client.security("IBM").listing.test_issue


def test_an_annulment_says_that_it_voided_the_trigger(client, node):
    halt = client.publish_index(LEVEL_1).halt
    node.server.ok("POST", f"/v1/halts/{halt.id}/annulment", {"note": "a bad value"})
    annulment = client.halt(halt.id).annulment
    assert (annulment.note, annulment.voids_trigger) == ("a bad value", True)


def test_twenty_thousand_answers_fit_one_call(client):
    client.declare_halt("IBM", reason="news_pending")
    assert [answer.status for answer in client.eligibilities(["IBM"] * 20_000)] == ["halted"] * 20_000
    assert client.eligibilities([]) == []


def test_the_other_reads(client):
    eve = client.calendar_day(date(2024, 7, 3))
    assert (eve.early_close, eve.next_trading_day) == (True, date(2024, 7, 5))
    assert client.calendar_day(date(2024, 7, 4)).opens_at is None
    # A Tier 1 quote must be within 8% of the best.
    duty = client.quote_obligation("IBM", bid=100, ask=100)
    assert (duty.designated_percent, duty.entry.bid, duty.entry.offer) == (8, 92, 108)
    assert client.sources() == []


def test_refusals_have_classes_and_codes(client):
    for call, kind, code in [
        (lambda: client.eligibility("NOPE"), haltline.NotFound, "unknown_symbol"),
        (lambda: client.resume("IBM"), haltline.Conflict, "nothing_to_resume"),
        (
            lambda: client.set_levels(date(2024, 7, 4), prior_close=1),
            haltline.InvalidRequest,
            "not_trading_day",
        ),
        (lambda: client.publish_index(-1), haltline.InvalidRequest, "invalid_value"),
    ]:
        with pytest.raises(kind) as raised:
            call()
        assert (raised.value.code, raised.value.retryable) == (code, False)
    client.close()
    with pytest.raises(haltline.Closed):
        client.market()


def test_doubtful_arguments_are_refused_before_they_are_sent(client):
    for call in [
        *(lambda value=value: client.publish_index(value) for value in [3720.0, True, "", "NaN", "1e999999"]),
        lambda: client.publish_index(4000, at=at("10:00").replace(tzinfo=None)),
        lambda: client.publish_index(4000, sequence=-1),
        lambda: client.publish_trades([Trade("IBM", "100.0000001")]),
        lambda: client.publish_trades([Trade("IBM", 100, kind="odd")]),
        lambda: client.levels(at("10:00")),
        lambda: client.eligibilities("IBM"),
        lambda: client.check_order(Order("IBM", "")),
    ]:
        with pytest.raises(haltline.InvalidRequest) as raised:
            call()
        assert raised.value.code is None


def test_each_model_has_every_field_of_its_message():
    duty = market_pb2.GetQuoteObligationResponse
    messages = vars(types_pb2) | vars(market_pb2) | vars(control_pb2)
    messages |= {"Market": market_pb2.GetMarketResponse, "PriorClose": types_pb2.Security.PriorClose}
    messages |= {"QuoteObligation": duty, "TwoSided": duty.TwoSided, "AutoQuote": duty.AutoQuote}
    messages |= {"CoveredTopic": market_pb2.Coverage.Topic, "CoverageProblem": market_pb2.Coverage.Problem}
    found = {name: model for name, model in vars(models).items() if dataclasses.is_dataclass(model)}
    assert "Eligibility" in found
    for name, model in found.items():
        ours = {field.name for field in dataclasses.fields(model)}
        # The gate's order check is what shows `order_limits`.
        theirs = set(messages[name].DESCRIPTOR.fields_by_name) - {"order_limits"}
        assert ours - {"context"} == theirs - {"context"}, name


def test_the_package_is_marked_as_typed():
    assert files("haltline").joinpath("py.typed").is_file()
