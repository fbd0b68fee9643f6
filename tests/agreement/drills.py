"""Plays a built-in drill, and stops wherever an answer may change."""

import subprocess
import tomllib
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from server import Fault, Server, eastern, eventually

from play import FIX, ROOT, Play

#: The seconds after a halt at which the drill's primaries reopen DRLA, DRLB and DRLC.
REOPENINGS = [5, 45, 180]
SESSION_EDGES = ["09:30", "16:00"]
#: The only drill in which nothing halts.
CALM = "2010-05-06"
#: More instants at which to stop some of the drills, and the statuses that those must show.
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
    "auctions": (
        "15:30:15 15:30:20 15:31 15:35:15 15:36 15:42:15 15:47:15 15:50 15:55",
        {"trading", "paused", "halted"},
    ),
}


def names(binary: Path) -> list[str]:
    listed = subprocess.run(
        [binary, "drill", "--list"], capture_output=True, text=True, check=True, timeout=60
    )
    return [line.split()[0] for line in listed.stdout.splitlines()]


def scripted_stops(name: str) -> set[datetime]:
    """Each turn of the drill's path, each of its ticks, and the edges of its sessions."""
    drills = tomllib.loads((ROOT / "drills/days.toml").read_text())["drill"]
    days = next(drill["day"] for drill in drills if drill["name"] == name)
    stops = [
        f"{day['date']} {time}"
        for day in days
        for time in [
            *SESSION_EDGES,
            *(row[0] for key in ["path", "trades", "quotes"] for row in day.get(key, [])),
        ]
    ]
    known = DRILLS[name][0].split() if name in DRILLS else []
    stops += [stop if "T" in stop else f"{days[0]['date']} {stop}" for stop in known]
    return {datetime.fromisoformat(eastern(stop)) for stop in stops}


def halt_stops(server: Server) -> set[datetime]:
    stops: set[datetime] = set()
    for halt in server.ok("GET", "/v1/halts")["halts"]:
        for key, offsets in [("ends_at", [-1, 0, *REOPENINGS]), ("fallback_at", [-1, 0])]:
            if halt[key]:
                stops |= {datetime.fromisoformat(halt[key]) + timedelta(seconds=offset) for offset in offsets}
    return stops


def drill(name: str, play: Play) -> None:
    play.symbols |= {"DRLA", "DRLB", "DRLC", "DRLZ"}
    play.repeats_every_order = True
    arguments = ["drill", name, "--paused", "--start", "09:00", *FIX]
    play.running = server = Server(play.binary, play.folder, arguments)

    def at_rest() -> Any:
        playback = server.ok("GET", "/v1/drill")
        return playback if playback["finished"] or playback["skip_to"] is None else None

    def arrive() -> bool:
        """False once the drill is over."""
        return not eventually("the drill arrives", at_rest)["finished"]

    goes_on, stops = arrive(), scripted_stops(name)
    play.start(server)
    now = min(stops) - timedelta(seconds=1)
    while goes_on and (later := [stop for stop in stops | halt_stops(server) if stop > now]):
        now = min(later)
        server.ok("PUT", "/v1/drill", {"skip_to": now.isoformat()})
        goes_on = arrive()
        play.after(f"the drill plays to {now}")
    statuses = DRILLS[name][1] if name in DRILLS else {"trading"} if name == CALM else {"trading", "halted"}
    if missing := statuses - set(play.compared):
        raise Fault(f"no stop of the drill showed {missing}")
