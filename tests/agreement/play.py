"""One server and its followers, which are compared with it after each step."""

import re
from pathlib import Path
from typing import Any

from follow import Play, describe, gist
from server import Fault, Server, eventually

from followers import Cache, Fix, PythonGate, Truth

FIX = ["--fix", "127.0.0.1:0"]


class Agreement(Play):
    """The Rust gate is `Play`'s own. The others end with each server, whose next has other ports."""

    def __init__(self, binary: Path, gates: Path, folder: Path) -> None:
        super().__init__(binary, gates, folder)
        self.followers: list[Cache | PythonGate | Fix] = []
        self.chosen: set[str] = set()

    def serve(self, *flags: str) -> None:
        super().serve(*flags, *FIX)

    def start(self, server: Server) -> None:
        self.running, log = server, self.folder / "log"
        found = eventually(
            "FIX is served", lambda: re.search(r'(?:"fix":"|FIX is on )([\d.:]+)\D', log.read_text())
        )
        self.fix = Fix(found[1])
        self.followers = [self.fix, Cache(server.http, None), PythonGate(server.grpc, None)]
        super().start(server)

    def stop(self) -> None:
        self._dismiss()
        super().stop()

    def close(self) -> None:
        self._dismiss()
        super().close()

    def after(self, step: str, late_gates: bool = True) -> None:
        """Late Rust gates are the business of `scripts/check-gate`."""
        super().after(step, late_gates=False)

    def compare(self, gates: list[str]) -> int:
        truth = self._truth()
        # What is no symbol at all cannot be subscribed to.
        sound = {
            s for s, answer in truth.answers.items() if answer.get("error", {}).get("code") != "invalid_value"
        }
        if new := sorted(sound - self.chosen):
            self.chosen |= sound
            self.followers += [Cache(self.server.http, new), PythonGate(self.server.grpc, new)]
            self.fix.add(new)
        for follower in self.followers:
            follower.check(truth)
        return super().compare(gates)

    def judge(self, gate: str, symbol: str, ours: Any, theirs: Any) -> None:
        """Today's gate is not excused a spelling, as a released one is."""
        self.compared[ours.get("status", "refused")] += 1
        if gist(ours) != gist(theirs):
            raise Fault(
                f"the Rust gate differs on {symbol}\n    server: {describe(ours)}\n    gate:   {describe(theirs)}"
            )

    def _truth(self) -> Truth:
        securities = self.server.ok("GET", "/v1/securities")["securities"]
        halts = self.server.ok("GET", "/v1/halts?active=true")["halts"]
        present = {row["symbol"] for row in securities if row["listed"]}
        present |= {halt["symbol"] for halt in halts if halt["symbol"]}
        self.symbols |= present
        symbols = sorted(self.symbols)
        said = self.server.ok("POST", "/v1/eligibility", {"symbols": symbols})
        answers = dict(zip(symbols, said["results"], strict=True))
        return Truth(said["sequence"], self.server.ok("GET", "/v1/market"), answers, present)

    def _dismiss(self) -> None:
        for follower in self.followers:
            follower.close()
        self.followers, self.chosen = [], set()
