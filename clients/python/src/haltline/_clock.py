"""How long a heartbeat is valid, by this machine's clock."""

import sys
import time
from collections.abc import Callable
from functools import partial

now: Callable[[], float]
if sys.platform == "linux":
    # Monotonic too, but it counts a suspension, after which a copy must not still be valid.
    now = partial(time.clock_gettime, time.CLOCK_BOOTTIME)
else:
    now = time.monotonic

#: How far two good clocks may part, in seconds a second.
DRIFT_MAX = 0.002


class Pace:
    """Maps the node's times to ours, so that a heartbeat that waited in a queue is known to be old.

    The two clocks need not agree. They need only run at one rate.
    """

    def __init__(self, opened_at: float, asked_at: float) -> None:
        # The node opened the stream after we asked for it, so this errs toward "older".
        self._theirs, self._ours = opened_at, asked_at

    def sent(self, sent_at: float, heard_at: float) -> float:
        """When, by our clock, the node sent the message with the timestamp `sent_at`."""
        elapsed = sent_at - self._theirs
        self._theirs = sent_at
        self._ours = min(heard_at, self._ours + elapsed + max(elapsed, 0) * DRIFT_MAX)
        return self._ours
