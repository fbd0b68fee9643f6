"""What each follower must hold, given the server's own answers at one step."""

import json
import subprocess
import time
from dataclasses import dataclass, fields, is_dataclass
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any

from haltline import Gate, HaltlineError, InvalidRequest, NotFound
from server import PATIENCE, Fault

from copier import Copier, is_plain
from fix_client import Fields, FixClient

CONTEXT = {"mode", "as_of", "sequence", "warnings", "what_if", "source_warnings"}
OF_THE_STREAM = {"stops_all", "other_symbols", "eligibility", "venues", "has_directory"}
#: Only the stream has these. The gates' order checks are what shows that they are right.
LIMITS = {"order_limits"}
#: JSON spreads the context over the answer, and nests what a claim says. gRPC does neither.
OTHERWISE_SHAPED = {"context", "claims"}
#: What the Rust gate leaves out of a halt.
EVIDENCE = {"claims", "imported"}
SETTLES_WITHIN = 5
TRADING_STATUS = {
    "trading": "17",
    "halted": "2",
    "paused": "2",
    "reopening": "2",
    "closed": "18",
    "unknown": "20",
}


@dataclass(frozen=True)
class Truth:
    sequence: int
    market: dict[str, Any]
    #: By the venue, which is None for all, and then by the spelling that was asked.
    by_venue: dict[str | None, dict[str, Any]]
    #: The securities that are listed or halted, of which a stream of all must have a record.
    present: set[str]

    @property
    def answers(self) -> dict[str, Any]:
        return self.by_venue[None]

    def without_record(self, symbol: str) -> str:
        """The status that a follower of all must give."""
        if symbol in self.present:
            return "a record"
        return str(self.answers[symbol]["status"]) if is_plain(symbol) else "unknown"


def require(who: str, what: str, server: object, follower: object) -> None:
    if server != follower:
        raise Fault(f"{who} differs on {what}\n    server:   {server}\n    follower: {follower}")


def without(answer: dict[str, Any], keys: set[str]) -> dict[str, Any]:
    return {key: value for key, value in answer.items() if key not in keys}


class Cache:
    def __init__(self, address: str, symbols: list[str] | None) -> None:
        self.symbols, self.copier = symbols, Copier(address, symbols)
        self.close = self.copier.close

    def check(self, truth: Truth) -> None:
        who, copier = f"the cache of {self.symbols or 'all'}", self.copier
        copier.reach(truth.sequence)
        # A record keeps the time and sequence of its last change.
        market = without(copier.market, {"as_of", "sequence"} | OF_THE_STREAM)
        require(who, "the market", without(truth.market, {"as_of", "sequence"}), market)
        for symbol in self.symbols or truth.answers:
            answer = truth.answers[symbol]
            if self.symbols or symbol in copier.records:
                record = copier.records.get(symbol, {})
                held = without(record, CONTEXT | LIMITS | {"asked", "venues", "listed_or_halted"})
                halted_on = {
                    one["venue"]: without(one["eligibility"], LIMITS) for one in record.get("venues", [])
                }
                for venue, answers in truth.by_venue.items():
                    require(who, f"{symbol} on {venue}", answers[symbol], halted_on.get(venue, held))
                require(who, f"the status of {symbol}", answer["status"], copier.status(symbol))
            else:
                require(who, f"{symbol}, with no record", truth.without_record(symbol), copier.status(symbol))


def says(model: Any, answer: Any) -> bool:
    """Whether one of the package's values says all that the JSON does, and no more."""
    if model is None or answer is None:
        return not model and not answer
    if is_dataclass(model):
        names = ({field.name for field in fields(model)} | set(answer)) - OTHERWISE_SHAPED
        return all(says(getattr(model, name, None), answer.get(name)) for name in names)
    if isinstance(model, tuple):
        return len(model) == len(answer) and all(map(says, model, answer))
    if isinstance(model, date):
        return model == type(model).fromisoformat(answer)
    return bool(model == (Decimal(answer) if isinstance(model, Decimal) else answer))


class PythonGate:
    def __init__(self, address: str, symbols: list[str] | None) -> None:
        self.symbols, self.gate = symbols, Gate([f"http://{address}"], symbols)
        self.who = f"the Python gate of {symbols or 'all'}"
        self.close = self.gate.close

    def check(self, truth: Truth) -> None:
        """On a busy machine a heartbeat may lapse. The gate then rightly says unknown, and is asked again."""
        deadline, cause = time.monotonic() + PATIENCE, "it is behind"
        while time.monotonic() < deadline:
            try:
                before = self.gate.context()
                if before.sequence >= truth.sequence:
                    self._compare(truth)
                    return
            except HaltlineError as error:
                cause = str(error)
            except Fault:
                if self.gate.is_ready:
                    raise
            time.sleep(0.002)
        raise Fault(f"{self.who} never reached event {truth.sequence}: {cause}")

    def _compare(self, truth: Truth) -> None:
        self._require("the market", without(truth.market, CONTEXT), self.gate.market())
        for venue, answers in truth.by_venue.items():
            for symbol in self.symbols or answers:
                answer, what = answers[symbol], f"{symbol} on {venue}"
                status = answer["status"]
                try:
                    held = self.gate.eligibility(symbol, venue)
                except (NotFound, InvalidRequest):
                    if self.symbols or truth.without_record(symbol) == "a record":
                        raise Fault(f"{self.who} has no record of {symbol}") from None
                    status = status if is_plain(symbol) else "unknown"
                else:
                    if "error" in answer:
                        error = {key: answer["error"].get(key) for key in ["code", "detail", "candidates"]}
                        answer = answer | {"error": error}
                    self._require(what, answer, held)
                require(self.who, f"the status of {what}", status, self.gate.status(symbol, venue))
                may_trade = self.gate.may_trade(symbol, venue)
                require(self.who, f"whether {what} may trade", status == "trading", may_trade)

    def _require(self, what: str, answer: Any, model: object) -> None:
        if not says(model, answer):
            require(self.who, what, answer, model)


class RustGate:
    def __init__(self, program: Path, address: str) -> None:
        arguments = [str(program), f"http://{address}"]
        self.process = subprocess.Popen(arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)

    def check(self, truth: Truth) -> None:
        """The market's record can come ahead of a security's, so a difference counts only if it lasts."""
        deadline = time.monotonic() + SETTLES_WITHIN
        while True:
            try:
                return self._compare(truth)
            except Fault:
                if time.monotonic() > deadline:
                    raise
                time.sleep(0.01)

    def close(self) -> None:
        self.process.kill()
        self.process.communicate()

    def _compare(self, truth: Truth) -> None:
        assert self.process.stdin and self.process.stdout
        who = "the Rust gate"
        for venue, answers in truth.by_venue.items():
            question = {"sequence": truth.sequence, "venue": venue, "symbols": list(answers)}
            print(json.dumps(question), file=self.process.stdin, flush=True)
            reply = json.loads(self.process.stdout.readline() or '{"fault": "its program crashed"}')
            if "fault" in reply:
                raise Fault(f"{who}: {reply['fault']}")
            market = without(truth.market, CONTEXT)
            market["halt"] = market["halt"] and without(market["halt"], EVIDENCE)
            require(who, "the market", market, reply["market"])
            for (symbol, answer), held in zip(answers.items(), reply["answers"], strict=True):
                is_ambiguous = answer.get("error", {}).get("code") == "ambiguous_symbol"
                refusal = {"Err": "AmbiguousSymbol" if is_ambiguous else "UnknownSymbol"}
                wanted = refusal if "error" in answer else {"Ok": answer}
                require(who, f"{symbol} on {venue}", wanted, held["answer"])
                require(who, f"the status of {symbol}", truth.answers[symbol]["status"], held["status"])


def fix_time(instant: str | None) -> str | None:
    return f"{datetime.fromisoformat(instant):%Y%m%d-%H:%M:%S.%f}"[:-3] if instant else None


def wanted_tags(answer: Any) -> dict[int, object]:
    bands, blocks = answer.get("bands"), answer.get("blocks")
    # Where the restriction is not known, "N" would allow a short sale.
    is_known = "error" not in answer and not answer.get("short_sale_unknown")
    reopening = answer.get("reopening") or {}
    collars = reopening.get("collars") or {}
    return {
        326: TRADING_STATUS[answer["status"]],
        20001: bands and bands["lower"],
        20002: bands and bands["upper"],
        20003: ("Y" if answer["short_sale_restricted"] else "N") if is_known else None,
        20004: blocks[0]["reason"] if blocks else None,
        20005: fix_time(answer.get("eligible_at")),
        20006: answer["status"],
        332: collars.get("upper"),
        333: None if collars.get("lower") == "0.00" else collars.get("lower"),
        20008: reopening.get("phase"),
        20009: fix_time(reopening.get("next_at")),
        20013: reopening.get("indicative_price"),
    }


class Fix:
    """One session, with a request for all and one for each spelling."""

    ALL = "all"

    def __init__(self, address: str) -> None:
        self.client, self.requests = FixClient(address), dict[str, str]()
        self.client.subscribe(self.ALL, "*")
        self.close = self.client.close

    def add(self, symbols: list[str]) -> None:
        for symbol in symbols:
            self.requests[symbol] = str(len(self.requests))
            self.client.subscribe(self.requests[symbol], symbol)

    def check(self, truth: Truth) -> None:
        self.client.read_until(lambda: self._difference(truth))

    def _difference(self, truth: Truth) -> str | None:
        held = self.client.statuses
        of_all = [symbol for symbol in truth.answers if symbol in truth.present or (self.ALL, symbol) in held]
        for symbol, request in [*self.requests.items(), *((symbol, self.ALL) for symbol in of_all)]:
            wanted = wanted_tags(truth.answers[symbol])
            message: Fields = held.get((request, symbol), {})
            if wanted != {tag: message.get(tag) for tag in wanted}:
                return (
                    f"request {request} differs on {symbol}\n    server:   {wanted}\n    follower: {message}"
                )
            if self.client.may_trade(request, symbol) != (wanted[326] == "17"):
                return f"the rule differs on {symbol}, with the market at {self.client.market}"
        return None
