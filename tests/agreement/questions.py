"""What every gate's driver is asked after a step, and the replies that the server's own answers call for."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from typing import Any

from server import Server

from copier import is_plain
from followers import Truth

NONE = "-"
SIDES = ["buy", "sell", "sell_short", "sell_short_exempt"]
#: The least step of a price.
TICK = Decimal("0.000001")
#: The bid for a security with no bands.
ANY_PRICE = Decimal(50)
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
#: By the kind of question, the reply about a symbol that a gate cannot resolve.
UNRESOLVED = {"status": "unknown", "order": "no\t-\t-\t-\t-", "reopening": NONE}


@dataclass(frozen=True)
class Question:
    line: str
    reply: str
    #: The reply that is also right from a gate that knows only the tape's symbology.
    reply_if_unresolved: str | None = None


def line(*fields: object) -> str:
    return "\t".join(NONE if field is None or field == "" else str(field) for field in fields)


def millionths(price: object) -> int | None:
    return None if price is None else int(Decimal(str(price)).scaleb(6))


def orders(symbol: str, answer: Any) -> Iterator[dict[str, Any]]:
    """Orders on both sides of each edge. A short sale has a bid or an ask, or HTTP would use the latest quote."""
    bands = answer.get("bands")
    edges = [Decimal(bands["lower"]), Decimal(bands["upper"])] if bands else []
    bid = (sum(edges, Decimal()) / 2).quantize(TICK) if bands else ANY_PRICE

    def order(side: str, price: Decimal | None, **terms: Decimal | bool | None) -> dict[str, Any]:
        given = {"price": price, **terms}.items()
        written = {key: f"{value:f}" if isinstance(value, Decimal) else value for key, value in given}
        return {"symbol": symbol, "side": side} | written

    # Where nothing may execute, prices are not compared.
    prices = (
        [edge + step for edge in [*edges, bid] for step in (-TICK, 0, TICK)] if answer["may_trade"] else []
    )
    for side in SIDES:
        for price in [None, *(prices or [bid + TICK])]:
            if price is None or price > 0:
                yield order(side, price, bid=bid)
    for price in [None, bid, *(edge + TICK for edge in edges[1:])] if answer["may_trade"] else [bid]:
        yield order("sell_short", price, bid=bid, ask=bid - TICK)
        yield order("sell_short", price, bid=bid, ask=bid)
        yield order("sell_short", price, ask=bid)
        if price is not None:
            yield order("sell_short", price, bid=bid, displayed_above_bid=True)


def order_line(order: dict[str, Any], venue: str | None) -> str:
    prices = [millionths(order.get(key)) for key in ["price", "bid", "ask"]]
    displayed = "displayed" if order.get("displayed_above_bid") else None
    return line("order", order["symbol"], venue, order["side"], *prices, displayed)


def order_reply(result: Any) -> str:
    if "error" in result:
        return UNRESOLVED["order"]
    check = result["order"]
    lists = [",".join(check[key]) for key in ["unchecked", "cautions"]]
    return line(
        "yes" if check["may_execute"] else "no", check["rule"], millionths(check["limited_to"]), *lists
    )


def reopening_reply(answer: Any) -> str:
    if "error" in answer or answer["reopening"] is None:
        return NONE
    reopening = answer["reopening"]
    collars, imbalance, next_at = (
        reopening["collars"] or {},
        reopening["imbalance"] or {},
        reopening["next_at"],
    )
    return line(
        reopening["phase"],
        next_at and (datetime.fromisoformat(next_at) - EPOCH) // timedelta(microseconds=1),
        reopening["extensions"],
        *(millionths(collars.get(key)) for key in ["reference", "lower", "upper"]),
        collars.get("source"),
        millionths(reopening["indicative_price"]),
        imbalance.get("side"),
        imbalance.get("shares"),
        reopening["limit"],
    )


def questions(server: Server, truth: Truth, before: Truth | None) -> list[Question]:
    """The server checks the orders now, so the replies are right only if it is still at the truth's sequence.

    A security whose answer is as it was `before` gets one order: a short sale at the market, which meets every limit.
    """
    found = [Question("market", truth.market["status"])]

    def add(symbol: str, text: str, reply: str) -> None:
        is_the_tapes = symbol in truth.present or is_plain(symbol)
        found.append(Question(text, reply, None if is_the_tapes else UNRESOLVED[text.partition("\t")[0]]))

    for venue, answers in truth.by_venue.items():
        asked: list[dict[str, Any]] = []
        for symbol, answer in answers.items():
            # A line cannot hold a tab or a line break.
            if not symbol.isprintable():
                continue
            add(symbol, line("status", symbol, venue), answer["status"])
            if venue is None:
                add(symbol, line("reopening", symbol), reopening_reply(answer))
            if before and before.by_venue.get(venue, {}).get(symbol) == answer:
                asked.append({"symbol": symbol, "side": "sell_short", "bid": str(ANY_PRICE)})
            else:
                asked += orders(symbol, answer)
        results = server.ok("POST", "/v1/eligibility", {"orders": asked, "venue": venue})["results"]
        for order, result in zip(asked, results, strict=True):
            add(order["symbol"], order_line(order, venue), order_reply(result))
    return found
