"""One server and its followers, which are compared with it after each step."""

import json
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from server import Fault, Server, eventually

from drivers import DrivenGate, InProcess, Program
from followers import Cache, Fix, PythonGate, RustGate, Truth
from questions import Question, questions

ROOT = Path(__file__).parents[2]
FIX = ["--fix", "127.0.0.1:0"]
#: The languages whose gates of every security resolve other symbologies.
RESOLVING = {"Rust", "C"}
#: It is never halted itself, so it shows the market's halts.
BYSTANDER = "IBM"


@dataclass(frozen=True)
class Programs:
    haltline: Path
    #: The example agreement_gate, which gives the Rust gate's whole answers.
    rust_gate: Path
    #: Each language's conformance driver. Python's needs no program.
    drivers: dict[str, Path]


class Play:
    """The followers end with each server, since the next has other ports."""

    def __init__(self, programs: Programs, folder: Path) -> None:
        self.programs, self.binary, self.folder = programs, programs.haltline, folder
        self.running: Server | None = None
        self.followers: list[Cache | PythonGate | RustGate | Fix] = []
        self.gates: list[DrivenGate] = []
        self.symbols, self.chosen, self.venues = {BYSTANDER}, set[str](), set[str]()
        #: Whether a security whose answer has not changed gets all of its orders again.
        self.repeats_every_order = False
        self.steps: list[str] = []
        self.compared: Counter[str] = Counter()
        #: The order checks that were compared, by their verdict and rule, such as "no L11".
        self.verdicts: Counter[str] = Counter()
        #: Each field of each reply that was compared, so that a script can tell what it has shown.
        self.shown = set[str]()
        #: How many replies each language's driver gave.
        self.replies: Counter[str] = Counter()
        self.last_truth: Truth | None = None

    @property
    def server(self) -> Server:
        assert self.running
        return self.running

    def serve(self, *flags: str) -> None:
        self.stop()
        self.start(Server.serve(self.binary, self.folder, "", *flags, *FIX))

    def start(self, server: Server) -> None:
        self.running, log = server, self.folder / "log"
        found = eventually(
            "FIX is served", lambda: re.search(r'(?:"fix":"|FIX is on )([\d.:]+)\D', log.read_text())
        )
        self.fix = Fix(found[1])
        python = PythonGate(server.grpc, None)
        self.followers = [
            self.fix,
            python,
            Cache(server.http, None),
            RustGate(self.programs.rust_gate, server.grpc),
        ]
        self.gates = [DrivenGate("Python", InProcess(python.gate), resolves_symbologies=False)]
        for language, program in self.programs.drivers.items():
            driver = Program(program, server)
            self.gates.append(DrivenGate(language, driver, resolves_symbologies=language in RESOLVING))
        self.after("the server starts")

    def stop(self) -> None:
        for follower in self.followers:
            follower.close()
        for gate in self.gates:
            gate.close()
        if self.running:
            self.running.kill()
        self.running, self.followers, self.gates, self.chosen, self.last_truth = None, [], [], set(), None

    close = stop

    def mention(self, path: str, body: str | None) -> None:
        """Takes the symbols of a request as they were spelled."""
        self.symbols |= set(map(unquote, re.findall(r"^/v1/securities/([^/?]+)", path)))
        self.symbols |= set(re.findall(r'"symbol": *"([^"]+)"', body or ""))

    def after(self, step: str) -> None:
        self.steps.append(step)
        while (truth := self._truth()) != self.last_truth:
            self._follow_new_symbols(truth)
            asked = questions(self.server, truth, None if self.repeats_every_order else self.last_truth)
            try:
                for follower in self.followers:
                    follower.check(truth)
                for gate in self.gates:
                    gate.check(truth.sequence, asked)
            except Fault:
                # A source may have written since, and then the followers are rightly ahead.
                if self.server.ok("GET", "/v1/market")["sequence"] == truth.sequence:
                    raise
            else:
                self._count(truth, asked)
                self.last_truth = truth
                return

    def context(self) -> str:
        """The last steps and events, for whoever reads a failure."""
        lines = [f"step {number}: {step:.200}" for number, step in enumerate(self.steps, 1)][-6:]
        if self.running and self.running.process.poll() is None:
            after = max(0, self.server.ok("GET", "/v1/market")["sequence"] - 6)
            for message in self.server.events(f"/v1/events?after={after}&topics=all"):
                event = message["data"]
                data = json.dumps({key: value for key, value in event["data"].items() if value})
                lines.append(f"event {event['sequence']}: {event['kind']} {data:.300}")
        return "".join(f"\n    {line}" for line in lines)

    def _count(self, truth: Truth, asked: list[Question]) -> None:
        self.compared.update(answer["status"] for answer in truth.answers.values())
        checks = [question.reply.split("\t") for question in asked if question.line.startswith("order")]
        self.verdicts.update(f"{verdict} {rule}".removesuffix(" -") for verdict, rule, *_ in checks)
        self.shown.update(field for question in asked for field in question.reply.split("\t"))
        self.replies.update({gate.language: len(asked) for gate in self.gates})

    def _follow_new_symbols(self, truth: Truth) -> None:
        # What is no symbol at all, or is an option's, cannot be subscribed to.
        errors = {symbol: answer.get("error", {}) for symbol, answer in truth.answers.items()}
        sound = {
            symbol
            for symbol, error in errors.items()
            if error.get("code") != "invalid_value" and "is an option" not in error.get("detail", "")
        }
        if new := sorted(sound - self.chosen):
            self.chosen |= sound
            self.followers += [Cache(self.server.http, new), PythonGate(self.server.grpc, new)]
            self.fix.add(new)

    def _truth(self) -> Truth:
        market = self.server.ok("GET", "/v1/market")
        securities = self.server.ok("GET", "/v1/securities")["securities"]
        halts = self.server.ok("GET", "/v1/halts?active=true")["halts"]
        present = {row["symbol"] for row in securities if row["listed"]}
        present |= {halt["symbol"] for halt in halts if halt["symbol"]}
        self.symbols |= present | {halt["spelled"] for halt in halts if "spelled" in halt}
        self.venues |= {halt["venue"] for halt in halts if "venue" in halt}
        symbols, by_venue = sorted(self.symbols), {}
        for venue in [None, *sorted(self.venues)]:
            said = self.server.ok("POST", "/v1/eligibility", {"symbols": symbols, "venue": venue})
            if said["sequence"] != market["sequence"]:
                return self._truth()
            by_venue[venue] = dict(zip(symbols, said["results"], strict=True))
        return Truth(market["sequence"], market, by_venue, present)
