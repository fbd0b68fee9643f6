"""What the package raises. No gRPC exception gets out."""

from collections.abc import Sequence


class HaltlineError(Exception):
    """The base of them all. Take any of them as "may not trade"."""

    #: Whether the same call may succeed later.
    retryable = False

    def __init__(self, detail: str, code: str | None = None, candidates: Sequence[str] = ()) -> None:
        super().__init__(detail)
        self.detail = detail
        #: The service's stable code, such as `unknown_symbol`. None if it did not come from the service.
        self.code = code
        #: The securities that a symbol may have meant, where a list or a stream gave them.
        self.candidates = tuple(candidates)


class InvalidRequest(HaltlineError, ValueError):
    """An argument is wrong, as this package or the service sees it."""


class KeyRefused(HaltlineError):
    """The key is missing, unknown or revoked, or its role is too low."""


class NotFound(HaltlineError):
    """There is no such symbol, halt, bands or levels."""


class Conflict(HaltlineError):
    """The write does not fit what the service holds."""


class Unavailable(HaltlineError):
    """No node answers. A write may or may not have been stored."""

    retryable = True


class DeadlineExceeded(Unavailable):
    """The call ran out of time."""


class RateLimited(Unavailable):
    """The key has made too many reads."""


class Closed(HaltlineError):
    """The gate or client has been closed, or was made before this process forked."""
