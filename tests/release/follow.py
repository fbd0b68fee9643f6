"""Has gates of a release follow today's server, and compares their answers with its own after each step.

With no files it plays the drills, the story, the stored journals and what came after the release.
Each play has a server of its own.
"""

import argparse
import gzip
import json
import re
import runpy
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from server import Fault, Server, eastern, eventually
from story import Story

ROOT = Path(__file__).parents[2]
# Plays spend most of their time waiting for a snapshot to age.
AT_ONCE = 32
# It is never halted itself, so it shows the market's halts.
BYSTANDER = "IBM"

# Where each drill is stopped for a comparison, and the statuses that those stops must show.
DRILLS = {
    "three-levels": (
        """09:59:59 10:00 10:15 10:15:05 10:18 10:29:59 10:30 10:45 11:00 11:00:45 11:15 11:30 17:00
        2024-06-13T04:00 2024-06-13T09:30:05 2024-06-13T10:00""",
        {"trading", "halted", "reopening"},
    ),
    "luld": (
        """09:30 09:40:05 09:40:20 09:41:14 09:41:15 09:46:14 09:46:15 09:53:15 09:55
        10:10 10:10:05 10:13 10:25 10:30""",
        {"trading", "paused", "halted", "reopening"},
    ),
}


def snapshot_shared_for() -> float:
    """For so many seconds the server gives a new gate the last one's snapshot, and the events since."""
    for file in (ROOT / "src").rglob("*.rs"):
        if found := re.search(r"const SHARED_FOR: Duration = Duration::from_secs\((\d+)\)", file.read_text()):
            return float(found[1])
    raise Fault("src/ has no SHARED_FOR, so there is no telling when a late gate gets a new snapshot")


SHARED_FOR = snapshot_shared_for()


def gist(answer: Any) -> dict[str, object]:
    """What an order system acts on."""
    bands = answer.get("bands")
    return {
        "status": answer.get("status", "unknown"),
        "short_sale_restricted": answer.get("short_sale_restricted"),
        "bands": bands and f"{bands['lower']} to {bands['upper']}",
    }


def describe(answer: Any) -> str:
    blocks = [
        f"{block['reason']} (halt {block['halt_id']}, until {block['until']})"
        for block in answer.get("blocks", [])
    ]
    cause = answer.get("refused") or ", ".join(blocks) or "no blocks"
    return f"{json.dumps(gist(answer))}: {cause}"


class Play:
    """One server, and the gates that follow it."""

    def __init__(self, binary: Path, gates: Path, folder: Path) -> None:
        self.binary, self.folder = binary, folder
        self.program = subprocess.Popen([gates], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        self.running: Server | None = None
        self.gates: list[str] = []
        self.symbols = {BYSTANDER}
        self.steps: list[str] = []
        self.notes: set[str] = set()
        self.compared: Counter[str] = Counter()
        self.checked = self.joined = -1
        self.last_join = 0.0

    @property
    def server(self) -> Server:
        assert self.running
        return self.running

    def order(self, do: str, **details: object) -> Any:
        assert self.program.stdin and self.program.stdout
        print(json.dumps({"do": do, **details}), file=self.program.stdin, flush=True)
        return json.loads(self.program.stdout.readline() or '{"fault": "its program crashed"}')

    def start(self, server: Server) -> None:
        self.running = server
        self.order("aim", address=server.grpc)
        self.steps.append("the server starts")
        if not self.gates:
            self.join("that was there from the start")
        self.compare(self.gates)

    def serve(self, *flags: str) -> None:
        self.stop()
        self.start(Server.serve(self.binary, self.folder, "", *flags))

    def stop(self) -> None:
        if self.running:
            self.order("aim", address=None)
            self.running.kill()
            self.running = None

    def close(self) -> None:
        if self.running:
            self.running.kill()
        self.program.kill()
        self.program.wait()

    def join(self, name: str) -> None:
        self.order("join", gate=name)
        self.gates.append(name)
        self.joined = self.compare([name])
        self.last_join = time.monotonic()

    def after(self, step: str, late_gates: bool = True) -> None:
        """Compares every gate. If anything has happened, two more come late."""
        self.steps.append(step)
        self.checked = self.compare(self.gates)
        if late_gates and self.checked != self.joined:
            self.join("that caught up from the journal")
            self.order("leave", gate=self.gates.pop())
            time.sleep(SHARED_FOR)
            self.join(f"that took a snapshot after step {len(self.steps)}")

    def compare(self, gates: list[str]) -> int:
        """Gives the sequence at which they all agree."""
        self.symbols |= {row["symbol"] for row in self.server.ok("GET", "/v1/securities")["securities"]}
        for halt in self.server.ok("GET", "/v1/halts")["halts"]:
            self.symbols |= {halt["symbol"], halt.get("spelled")} - {None}
        symbols = sorted(self.symbols)
        truth = self.server.ok("POST", "/v1/eligibility", {"symbols": symbols})
        for gate in gates:
            reply = self.order("ask", gate=gate, sequence=truth["sequence"], symbols=symbols)
            if "fault" in reply:
                raise Fault(f"the gate {gate}: {reply['fault']}")
            for symbol, result in zip(symbols, truth["results"], strict=True):
                ours = result if "blocks" in result else {"refused": json.dumps(result)}
                self.judge(gate, symbol, ours, reply["answers"][symbol])
        return int(truth["sequence"])

    def judge(self, gate: str, symbol: str, ours: Any, theirs: Any) -> None:
        self.compared[ours.get("status", "refused")] += 1
        if gist(ours) == gist(theirs):
            return
        # A release cannot know a spelling that came after it. It says `unknown`, which is safe.
        if ours.get("symbol", symbol) != symbol and "refused" in theirs and theirs["status"] == "unknown":
            self.notes.add(f"the gate does not know {symbol} as a spelling of {ours['symbol']}")
            return
        unsafe = theirs["status"] == "trading" != ours.get("status")
        verdict = f"SAYS TRADING for {symbol}, and the server does not" if unsafe else f"differs on {symbol}"
        raise Fault(
            f"the gate {gate} {verdict}\n    server: {describe(ours)}\n    gate:   {describe(theirs)}"
        )

    def mention(self, path: str, body: str | None) -> None:
        """Takes the symbols of a request as they were spelled."""
        self.symbols |= set(map(unquote, re.findall(r"^/v1/securities/([^/?]+)", path)))
        self.symbols |= set(re.findall(r'"symbol": *"([^"]+)"', body or ""))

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


def drill(name: str, play: Play) -> None:
    stops, statuses = DRILLS[name]
    play.symbols |= {"DRLA", "DRLB", "DRLC", "DRLZ"}
    play.running = server = Server(play.binary, play.folder, ["drill", name, "--paused", "--start", "09:00"])

    def arrive() -> None:
        eventually("the drill arrives", lambda: server.ok("GET", "/v1/drill")["skip_to"] is None)

    arrive()
    play.start(server)
    for stop in stops.split():
        server.ok("PUT", "/v1/drill", {"skip_to": eastern(stop if "T" in stop else f"2024-06-12 {stop}")})
        arrive()
        play.after(f"the drill plays to {stop}")
    if missing := statuses - set(play.compared):
        raise Fault(f"no stop of the drill showed {missing}")


class FollowedStory(Story):
    """It is too long for late gates at every step, so they come at every so many."""

    LATE_EVERY = 16

    def __init__(self, play: Play) -> None:
        self.followed = play

    def serve(self, *flags: str) -> None:
        # A poll lands when it likes, and a comparison needs a server that stands still.
        self.followed.stop()
        self.followed.running = server = Server.serve(self.followed.binary, self.followed.folder, "", *flags)
        eventually(
            "polls are over", lambda: "halt_feed_silent" not in server.ok("GET", "/v1/market")["warnings"]
        )
        self.followed.start(server)

    def send(self, method: str, path: str, body: object = None) -> Any:
        play, text = self.followed, json.dumps(body)
        status, answer = play.server.call(method, path, body)
        if status >= 500:
            raise Fault(f"{method} {path} gave {status}: {answer}")
        # The rules may have been corrected since the story was written.
        if status != 200:
            play.notes.add(f"the server refuses the story's {method} {path} {text:.100}: {answer['detail']}")
        play.mention(path, text)
        play.after(f"{method} {path} {text:.200}", late_gates=len(play.steps) % self.LATE_EVERY == 0)
        return answer


def stored(dump: Path, play: Play) -> None:
    """Gates take a snapshot of what a release left open, and follow as that ends."""
    with closing(sqlite3.connect(play.folder / "haltline.db")) as database:
        database.executescript(gzip.decompress(dump.read_bytes()).decode())
    play.serve()
    for halt in play.server.ok("GET", "/v1/halts?active=true")["halts"]:
        party = "primary" if halt["declared_by"] == "rule" else halt["declared_by"]
        notice = {"symbol": halt["symbol"], "halt_id": halt["id"], "declared_by": party}
        play.server.ok("POST", "/v1/resumptions", notice)
        play.after(f"POST /v1/resumptions {json.dumps(notice)}", late_gates=False)
    play.server.ok("PUT", "/v1/clock", {"now": eastern("2024-06-18 09:00")})
    play.after("the next day begins")


class Desk:
    """Sends requests on a morning of its own, and says what the server must answer after each."""

    def __init__(self, play: Play) -> None:
        self.play = play
        play.serve()
        self.send("PUT", "/v1/clock", {"now": eastern("2024-06-12 10:00")})
        self.send("PUT", "/v1/levels/2024-06-12", {"prior_close": 4000})

    def send(self, method: str, path: str, body: object = None, **statuses: str) -> Any:
        answer = self.play.server.ok(method, path, body)
        self.play.mention(path, json.dumps(body))
        self.play.after(f"{method} {path} {json.dumps(body)}", late_gates=bool(statuses))
        for symbol, status in statuses.items():
            self.expect(symbol, status)
        return answer

    def expect(self, symbol: str, status: str, query: str = "") -> None:
        _, answer = self.play.server.call("GET", f"/v1/securities/{symbol}/eligibility{query}")
        if answer.get("code", answer["status"]) != status:
            raise Fault(f"the server itself should say {status} for {symbol}{query}: {answer}")


def forgetting(play: Play) -> None:
    """No released event forgets a security, so a gate is sent a new state on the stream that it has."""
    desk = Desk(play)
    for symbol in [BYSTANDER, "OOPS", "HELD"]:
        desk.send("PUT", f"/v1/securities/{symbol}", {"tier": 1, "prior_close": 50})
    desk.send("POST", "/v1/halts", {"symbol": "HELD", "reason": "news_pending"}, OOPS="trading")
    desk.send("DELETE", "/v1/securities/OOPS?forget=true", OOPS="unknown_symbol")
    before = desk.send("DELETE", "/v1/securities/HELD?forget=true", HELD="halted")["sequence"]
    # An undone import forgets many in one commit.
    wrong = [{"symbol": f"WRONG{letter}", "tier": 2} for letter in "ABC"]
    through = desk.send("POST", "/v1/securities", {"securities": wrong})["sequence"]
    desk.send(
        "POST", "/v1/directory-rollbacks", {"after": before, "through": through}, WRONGB="unknown_symbol"
    )
    desk.send("DELETE", f"/v1/securities/{BYSTANDER}", IBM="halted")
    desk.send("PUT", f"/v1/securities/{BYSTANDER}", {"listed": True}, IBM="trading")


def one_venue(play: Play) -> None:
    """A released gate asks about no venue, so one venue's halt must neither stop it nor free it (H8)."""
    desk = Desk(play)
    everywhere = {"symbol": "XYZ", "source": "tape"}
    boston = everywhere | {"venue": "XBOS"}
    desk.send("POST", "/v1/halts", boston | {"reason": "operational"}, XYZ="trading")
    desk.expect("XYZ", "halted", "?venue=XBOS")
    desk.send("POST", "/v1/halts", everywhere | {"reason": "news_pending"}, XYZ="halted")
    desk.send("PUT", "/v1/clock", {"now": eastern("2024-06-12 10:05")})
    desk.send("POST", "/v1/resumptions", boston, XYZ="halted")
    desk.send("PUT", "/v1/clock", {"now": eastern("2024-06-12 10:10")})
    desk.send("POST", "/v1/resumptions", everywhere, XYZ="trading")
    whole_venue = {"scope": "market", "venue": "XBOS", "reason": "operational"}
    desk.send("POST", "/v1/halts", whole_venue, IBM="trading")
    desk.expect(BYSTANDER, "halted", "?venue=XBOS")


class ScenarioServer:
    """What the scenarios' runner takes for its server."""

    def __init__(self, play: Play) -> None:
        self.play = play
        self.flags: list[str] = []

    def kill(self) -> None:
        self.play.stop()

    def set_clock(self, now: str) -> None:
        if not self.play.running:
            self.play.serve(*self.flags)
        self.play.server.ok("PUT", "/v1/clock", {"now": now})
        self.play.after(f"the clock moves to {now}", late_gates=False)

    def call(self, method: str, path: str, body: str | None = None) -> tuple[int, object]:
        status, text = self.play.server.send(method, path, body)
        self.play.mention(path, body)
        self.play.after(f"{method} {path} {body or ''}")
        return status, json.loads(text, parse_float=Decimal) if text else text

    def load(self, arguments: list[str], folder: Path) -> None:
        command = [str(self.play.binary), *arguments, "--http", f"http://{self.play.server.http}"]
        ran = subprocess.run(command, cwd=folder, text=True, capture_output=True, check=False)
        if ran.returncode:
            raise Fault(f"{' '.join(arguments)} failed: {ran.stderr}")
        self.play.after(" ".join(arguments))


Script = Callable[[Play], None]


def own_scripts() -> Iterator[tuple[str, Script]]:
    yield "the story", lambda play: FollowedStory(play).play()
    yield "a forgotten security", forgetting
    yield "one venue's halt", one_venue
    for name in DRILLS:
        yield f"the drill {name}", partial(drill, name)
    for dump in sorted(ROOT.glob("tests/stored/*/sqlite.sql.gz")):
        yield f"the journal that {dump.parent.name} stored", partial(stored, dump)


def scenario_scripts(runner_file: str, files: list[Path]) -> Iterator[tuple[str, Script]]:
    runner = runpy.run_path(runner_file)

    def script(lines: list[tuple[int, str]], folder: Path, play: Play) -> None:
        try:
            runner["play"](ScenarioServer(play), lines, folder)
        except runner["Mismatch"] as mismatch:
            raise Fault(f"the server itself fails the scenario, at {mismatch}") from None

    for file in files:
        for title, lines in runner["scenarios"](file):
            for order in runner["orders"](lines):
                played = f" (lines {' '.join(str(number) for number, _ in order)})" if order != lines else ""
                yield f"{file.name}: {title}{played}", partial(script, order, file.parent)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path, help="today's haltline")
    parser.add_argument("gates", type=Path, help="gate.rs, built against a release")
    parser.add_argument("files", type=Path, nargs="*", help="scenario files")
    parser.add_argument("--runner", help="the Python program that reads and plays those files")
    parser.add_argument("--only", default="", help="play only what has this in its title")
    given = parser.parse_intermixed_args()
    if bool(given.files) != bool(given.runner):
        parser.error("scenario files and --runner go together")
    found = scenario_scripts(given.runner, given.files) if given.files else own_scripts()
    scripts = [(title, script) for title, script in found if given.only in title]

    def run(title: str, script: Script) -> tuple[Play, str]:
        with (
            tempfile.TemporaryDirectory() as folder,
            closing(Play(given.binary.resolve(), given.gates, Path(folder))) as play,
        ):
            try:
                script(play)
                return play, "" if play.compared else f"FAIL {title}\n  nothing was compared"
            except (Fault, OSError) as fault:
                return play, f"FAIL {title}\n  {fault}\n  It came after:{play.context()}"

    with ThreadPoolExecutor(AT_ONCE) as pool:
        results = list(pool.map(lambda pair: run(*pair), scripts))
    failures = [failure for _, failure in results if failure]
    notes = sorted({f"note: {note}" for play, _ in results for note in play.notes})
    compared = sum((play.compared for play, _ in results), Counter[str]())
    print(*failures, *notes, f"answers compared: {dict(compared.most_common())}", sep="\n")
    print(f"{given.gates.name}: {len(results) - len(failures)} plays passed, {len(failures)} failed")
    return int(bool(failures) or not results)


if __name__ == "__main__":
    sys.exit(main())
