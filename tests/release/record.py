"""Plays the story into a release on SQLite and on Postgres, and saves each database with its answers.

usage: record.py BINARY FOLDER
"""

import gzip
import json
import os
import re
import shutil
import socket
import sqlite3
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import quote

from server import Fault, Server
from story import Story

EVENTS = Path(__file__).parents[2] / "src/engine/event.rs"
# Only the journals of earlier releases have these.
RETIRED_KINDS = {"halt_feed_heard"}
# Every topic but the directory's, most of which is the story's filler.
TOPICS = "levels,halts,warnings,calendar,short_sales,index,bands,other"
SPELLINGS = ["CLS/B", "PRF-D", "WAR+", "DBT-A", "DBTpA", "GUEpC", "OPN-B", "OPNpB", "NOPE"]


class Recording(Story):
    def __init__(self, binary: Path, folder: Path, database: str) -> None:
        self.binary, self.folder, self.database = binary, folder, database
        self.running: list[Server] = []
        self.instants: list[str] = []

    def stop(self) -> None:
        if self.running:
            self.running.pop().kill()

    def serve(self, *flags: str) -> None:
        self.stop()
        self.running.append(Server.serve(self.binary, self.folder, self.database, *flags))

    def send(self, method: str, path: str, body: object = None) -> Any:
        answer = self.running[0].ok(method, path, body)
        if path == "/v1/clock":
            self.instants.append(answer["as_of"])
        return answer

    def questions(self) -> Iterator[str]:
        halts = self.send("GET", "/v1/halts")["halts"]
        listed = [security["symbol"] for security in self.send("GET", "/v1/securities")["securities"]]
        yield from ["/v1/market", "/v1/securities", "/v1/levels?from=2011-01-01&to=2024-12-31", "/v1/halts"]
        for query in ["active=true", "active=false", "scope=market", "reason=luld_pause", "limit=5"]:
            yield f"/v1/halts?{query}"
        yield from (f"/v1/halts/{halt['id']}" for halt in halts)
        yield "/v1/webhooks"
        yield "/v1/securities/BAND/eligibility?venue=XBOS"
        for day in ["2011-09-14", *(f"2024-06-{day}" for day in [12, 13, 14, 17, 18, 20, 21, 24])]:
            yield from [f"/v1/levels/{day}?revisions=true", f"/v1/index?date={day}", f"/v1/calendar/{day}"]
            yield f"/v1/halts?from={day}&to={day}"
        for symbol in sorted({*listed, *SPELLINGS, *(halt["symbol"] for halt in halts if halt["symbol"])}):
            name = quote(symbol, safe="")
            yield f"/v1/halts?symbol={name}"
            yield from (f"/v1/securities/{name}{part}" for part in ["", "/eligibility", "/bands"])
        for at in self.instants:
            yield from [f"/v1/market?at={at}", f"/v1/halts?at={at}", f"/v1/securities?at={at}"]
        for halt in halts:
            edges = {halt["started_at"], halt["updated_at"], halt["ends_at"]}
            name = quote(halt["symbol"] or "ABSB", safe="")
            for at in sorted(at for at in edges if at and self.instants[0] <= at <= self.instants[-1]):
                venue = f"&venue={halt['venue']}" if halt.get("venue") else ""
                yield f"/v1/securities/{name}/eligibility?at={at}{venue}"

    def answers(self) -> dict[str, object]:
        server = self.running[0]
        everything = [message["data"] for message in server.events("/v1/events?after=0&topics=all")]
        kinds = set(re.findall(r'=> "(\w+)"', EVENTS.read_text())) - RETIRED_KINDS
        if not kinds or (missing := kinds - {event["kind"] for event in everything}):
            raise Fault(f"the story must give every kind of event in {EVENTS}, and lacks {kinds and missing}")
        filled = max(event["sequence"] for event in everything if event["data"].get("symbol") == "FILL")
        streams = ["", f"?after=0&topics={TOPICS}", f"?after={filled}&topics=all"]
        answers: dict[str, object] = {path: server.call("GET", path) for path in self.questions()}
        return answers | {
            f"/v1/events{query}": [200, server.events(f"/v1/events{query}")] for query in streams
        }


def record(binary: Path, folder: Path, database: str) -> str:
    recording = Recording(binary, folder, database)
    try:
        recording.play()
        answers = recording.answers()
    finally:
        recording.stop()
    audit = subprocess.check_output([binary, "audit", "--database", database], text=True)
    if " 0 snapshots" in audit:
        raise Fault("the story must be long enough for a snapshot")
    print(f"{len(answers)} answers. {audit}")
    return json.dumps(answers, indent=1)


@contextmanager
def postgres() -> Iterator[tuple[str, Path]]:
    """A private cluster's address, and the folder of its programs."""
    initdb = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    programs = Path(initdb).resolve().parent
    # Postgres refuses to run as root.
    user = "nobody" if os.geteuid() == 0 else None
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder:

        def run(program: str, *arguments: str) -> None:
            subprocess.check_output([programs / program, "-D", "data", *arguments], cwd=folder, user=user)

        if user:
            shutil.chown(folder, user)
        run("initdb", "-U", "haltline", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync")
        options = f"-p {port} -c listen_addresses=127.0.0.1 -c unix_socket_directories='' -c timezone=UTC"
        run("pg_ctl", "-l", "log", "-o", options, "-w", "start")
        try:
            yield f"postgres://haltline@127.0.0.1:{port}/postgres", programs
        finally:
            run("pg_ctl", "-m", "immediate", "-w", "stop")


def main(binary: Path, out: Path) -> None:
    def save(name: str, text: str) -> None:
        (out / f"{name}.gz").write_bytes(gzip.compress(text.encode(), mtime=0))

    header = "-- Synthetic: tests/release/story.py invents every symbol and value here.\n"
    with tempfile.TemporaryDirectory() as folder:
        save("sqlite-answers.json", record(binary, Path(folder), f"sqlite://{folder}/haltline.db"))
        with closing(sqlite3.connect(f"{folder}/haltline.db")) as database:
            save("sqlite.sql", header + "\n".join(database.iterdump()))
        with postgres() as (url, programs):
            save("postgres-answers.json", record(binary, Path(folder), url))
            dump = subprocess.check_output([programs / "pg_dump", "--no-owner", url], text=True)
            # An older psql does not know these two commands.
            save("postgres.sql", header + re.sub(r"(?m)^\\(un)?restrict .*\n", "", dump))
    (out / "README.md").write_text(
        f"Synthetic. Release {out.name} wrote these files from invented input, through `scripts/record-release`.\n"
        "They are never edited.\n"
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
