"""Synthetic records, as their JSON. `checks/drift.py` compares their shapes with a real node's."""

from dataclasses import dataclass
from typing import Any

Json = dict[str, Any]

AS_OF = "2024-06-12T14:00:00Z"
LATER = "2024-06-12T14:15:00Z"
#: The reason and the rule of the block that goes with each status, for a security and for the market.
SECURITY_BLOCKS = {
    "halted": ("news_pending", "H2"),
    "paused": ("luld_pause", "L14"),
    "reopening": ("mwcb_l1", "M14"),
}
MARKET_BLOCKS = {
    "halted": ("mwcb_l1", "M7"),
    "reopening": ("mwcb_l1", "M14"),
    "closed": ("market_closed", "C1"),
    "unknown": ("index_stale", "K1"),
}


@dataclass(frozen=True)
class Record:
    #: The name of the server-sent event.
    kind: str
    #: Without the context, which the node adds.
    data: Json
    #: Its last bytes are missing, so that it cannot be decoded.
    is_truncated: bool = False

    def changed(self, **fields: object) -> "Record":
        return Record(self.kind, self.data | fields)

    def without(self, *names: str) -> "Record":
        return Record(self.kind, {name: value for name, value in self.data.items() if name not in names})

    def truncated(self) -> "Record":
        return Record(self.kind, self.data, is_truncated=True)


def context(sequence: int) -> Json:
    return {"mode": "live", "as_of": AS_OF, "sequence": sequence, "warnings": [], "what_if": False}


def bands(lower: str = "95.00", upper: str = "105.00") -> Json:
    """For `order_limits`."""
    return {"rule": "L11", "lower": lower, "upper": upper}


def answer(symbol: str, status: str = "trading", block: tuple[str, str] | None = None, **limits: Any) -> Json:
    """An eligibility answer, with `limits` in its `order_limits`. A `block` is a reason and a rule."""
    blocks = []
    if status != "trading":
        reason, rule = block or SECURITY_BLOCKS[status]
        blocks = [
            {"reason": reason, "rule": rule, "status": status, "since": AS_OF, "until": None, "halt_id": 7}
        ]
        limits = {"blocked_by": rule} | limits
    shown_bands = None
    if "bands" in limits:
        edges = {edge: limits["bands"][edge] for edge in ("lower", "upper")}
        shown_bands = edges | {
            "reference": None,
            "source": "published",
            "state": "normal",
            "state_since": None,
        }
    return {
        "symbol": symbol,
        "may_trade": status == "trading",
        "status": status,
        "blocks": blocks,
        "eligible_at": None,
        "basis": None,
        "short_sale_restricted": "short_sale_rule" in limits,
        "bands": shown_bands,
        "no_bands": None if shown_bands else "tier_unknown",
        # These are topics of coverage. An order's `unchecked` is in `order_limits`.
        "unchecked": ["security_halts"],
        "reopening": None,
        "order_limits": limits,
    }


def on_venue(venue: str, symbol: str, **limits: Any) -> Json:
    """An entry of `venues`: that venue has halted the symbol, or every security if the symbol is empty."""
    return {"venue": venue, "eligibility": answer(symbol, "halted", ("operational", "H8"), **limits)}


def security(
    symbol: str, status: str = "trading", block: tuple[str, str] | None = None, **limits: Any
) -> Record:
    data = {"asked": symbol} | answer(symbol, status, block, **limits) | {"listed_or_halted": True}
    return Record("security", data)


def problem(status: int, title: str, code: str, detail: str) -> Json:
    document = {"type": "about:blank", "title": title, "status": status, "code": code, "detail": detail}
    return document | {"retryable": status == 503}


UNAVAILABLE = problem(503, "Service Unavailable", "unavailable", "this node is stopping")
UNAUTHENTICATED = problem(401, "Unauthorized", "unauthenticated", "the key is missing, unknown or revoked")


def refused(symbol: str, error: Json) -> Record:
    """The record of a symbol that names no security, or several."""
    data = {"asked": symbol, "symbol": symbol, "may_trade": False, "status": "unknown", "error": error}
    return Record("security", data | {"listed_or_halted": False})


def unknown_symbol(symbol: str) -> Record:
    detail = f"symbol: {symbol} is not in the directory"
    return refused(symbol, problem(404, "Not Found", "unknown_symbol", detail))


def ambiguous_symbol(symbol: str, *candidates: str) -> Record:
    detail = f"symbol: {symbol} could be {' or '.join(candidates)}"
    error = problem(422, "Unprocessable Entity", "ambiguous_symbol", detail)
    return refused(symbol, error | {"candidates": list(candidates)})


def market(
    status: str = "trading", block: tuple[str, str] | None = None, has_directory: bool = True, **limits: Any
) -> Record:
    """The market, with `limits` in the `order_limits` of its `eligibility`."""
    block = block or MARKET_BLOCKS.get(status)
    is_breached = block is not None and block[0] == "mwcb_l1"
    value = "3720.00" if is_breached else "4000.00"
    level = {
        "level": 1,
        "value": "3720.00",
        "distance": "0.00" if is_breached else "280.00",
        "state": "triggered" if is_breached else "armed",
        "cut_off_at": "2024-06-12T19:25:00Z",
    }
    data = {
        "trading_date": "2024-06-12",
        "session": "closed" if status == "closed" else "regular",
        "status": status,
        "rulebook": "sp500-2013",
        "index": {
            "value": value,
            "at": AS_OF,
            "source": "",
            "change_percent": "-7.00" if is_breached else "0.00",
        },
        "index_age_seconds": 0,
        "prior_close": "4000.00",
        "levels_source": "computed",
        "levels": [level],
        "halt": _level_1_halt() if is_breached else None,
        "held": [],
        "paused_members": {"count": 0, "weight": "0.00"},
        "stops_all": status not in ("trading", "reopening"),
        "other_symbols": "unknown" if has_directory else status,
        "eligibility": answer("", status, block, **limits),
        "has_directory": has_directory,
    }
    return Record("market", data)


def _level_1_halt() -> Json:
    return {
        "id": 7,
        "symbol": None,
        "reason": "mwcb_l1",
        "level": 1,
        "rule": "M7",
        "declared_by": "rule",
        "started_at": AS_OF,
        "ends_at": LATER,
        "awaits_primary": True,
        "fallback_at": "2024-06-12T14:30:00Z",
        "duties": [],
        "trigger": {"value": "3720.00", "at": AS_OF, "threshold": "3720.00", "source": ""},
        "replaced": None,
        "annulment": None,
        "note": None,
        "what_if": False,
        "updated_at": AS_OF,
    }


def reopening(phase: str, **known: object) -> Json:
    unknown = dict.fromkeys(["next_at", "extensions", "collars", "indicative_price", "imbalance", "limit"])
    return {"phase": phase} | unknown | known


def auction() -> Json:
    """A `reopening` of which everything is known."""
    return reopening(
        "quote_only",
        next_at="2024-06-12T14:05:00.123456Z",
        extensions=2,
        collars={"reference": "95.00", "lower": "80.75", "upper": "105.0001", "source": "published"},
        indicative_price="91.07",
        imbalance={"side": "sell", "shares": 5_000_000_000},
        limit="down",
    )


def heartbeat(sent_at: str, stands_for_ms: int) -> Record:
    return Record("heartbeat", {"sent_at": sent_at, "stands_for_ms": stands_for_ms})
