"""Monkey-patched threads. gRPC waits in C, which stops every green thread, including the one that it waits for."""

import sys
from functools import cache

from .errors import HaltlineError


def prepare() -> None:
    """Has gRPC cooperate with gevent. It cannot with eventlet, so that is refused."""
    gevent, eventlet = sys.modules.get("gevent.monkey"), sys.modules.get("eventlet.patcher")
    if eventlet and eventlet.is_monkey_patched("thread"):
        raise HaltlineError("gRPC cannot wait on eventlet's threads: use eventlet.monkey_patch(thread=False)")
    if gevent and gevent.is_module_patched("threading"):
        _cooperate_with_gevent()


@cache
def _cooperate_with_gevent() -> None:
    # Imported here, since it needs gevent.
    from grpc.experimental.gevent import init_gevent

    init_gevent()
