"""Wall clocks that libfaketime sets into a trading day, and that the run can step."""

import contextlib
import re
import time
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path

from network import cover

DAY = "2024-06-12"
# 10:35 in New York, so that a step of an hour either way stays in regular hours.
OFFSET = round(datetime.fromisoformat(f"{DAY}T14:35:00Z").timestamp() - time.time())


def true_time() -> float:
    """What a clock that was never stepped reads."""
    return time.time() + OFFSET


def stamp(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).isoformat(timespec="milliseconds")


def seconds_of(instant: str) -> float:
    return datetime.fromisoformat(instant).timestamp()


def shift_boot_time() -> None:
    """Patroni knows its Postgres by the time of its start, which it works out from the boot's."""
    text = Path("/proc/stat").read_text()
    cover("/proc/stat", re.sub(r"(?<=btime )\d+", lambda boot: str(int(boot[0]) + OFFSET), text))


class Clock:
    def __init__(self, name: str, *libraries: Path) -> None:
        self.file = Path(f"/run/{name}.clock")
        self.environment = {
            "LD_PRELOAD": ":".join(map(str, libraries)),
            "FAKETIME_TIMESTAMP_FILE": str(self.file),
            "FAKETIME_NO_CACHE": "1",
            "FAKETIME_DONT_FAKE_MONOTONIC": "1",
            "NO_FAKE_STAT": "1",
        }
        self.set(0)

    def set(self, error: int) -> None:
        # A rename, so that nothing reads half a file.
        draft = self.file.with_suffix(".draft")
        draft.write_text(f"{OFFSET + error:+}\n")
        draft.replace(self.file)


@contextlib.contextmanager
def stepped(clocks: Sequence[Clock], seconds: int) -> Iterator[None]:
    for clock in clocks:
        clock.set(seconds)
    yield
    for clock in clocks:
        clock.set(0)
