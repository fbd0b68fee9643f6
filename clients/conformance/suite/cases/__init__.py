"""The cases. Each is a public coroutine of one of these modules, and its docstring says what it shows."""

import inspect
from collections.abc import Awaitable, Callable

from ..trial import Trial
from . import access, decoding, faults, heartbeats, orders, statuses, worst_day

Case = Callable[[Trial], Awaitable[None]]

# The modules whose cases wait longest are first, so that the others run meanwhile.
CASES: dict[str, Case] = {
    name: case
    for module in (faults, heartbeats, access, decoding, statuses, orders, worst_day)
    for name, case in vars(module).items()
    if inspect.iscoroutinefunction(case) and not name.startswith("_")
}
#: These need the processor, where the others only wait.
RUN_ALONE: list[Case] = [worst_day.market_wide_halt]
