"""How to reach one node, and what its refusals mean."""

import ipaddress
import os
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import grpc

from . import _green, errors
from .v1 import types_pb2

#: The path of a PEM file, or its bytes.
Certificate = str | os.PathLike[str] | bytes

_OPTIONS = [
    # 20,000 answers are more than gRPC's default of 4 MiB.
    ("grpc.max_receive_message_length", 64 * 1024 * 1024),
    # Otherwise a new channel may be handed the connection that has just gone silent.
    ("grpc.use_local_subchannel_pool", 1),
    # The default grows to two minutes.
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 1000),
]
#: Pings while a call waits, so that a dead path ends it within seven seconds, however long its timeout.
KEEPALIVE = [
    ("grpc.keepalive_time_ms", 2000),
    ("grpc.keepalive_timeout_ms", 5000),
    ("grpc.http2.ping_timeout_ms", 5000),
    # By default the pings stop after two, until more data is sent.
    ("grpc.http2.max_pings_without_data", 0),
]
_BY_STATUS: dict[grpc.StatusCode, type[errors.HaltlineError]] = {
    grpc.StatusCode.INVALID_ARGUMENT: errors.InvalidRequest,
    grpc.StatusCode.OUT_OF_RANGE: errors.InvalidRequest,
    grpc.StatusCode.UNAUTHENTICATED: errors.KeyRefused,
    grpc.StatusCode.PERMISSION_DENIED: errors.KeyRefused,
    grpc.StatusCode.NOT_FOUND: errors.NotFound,
    grpc.StatusCode.FAILED_PRECONDITION: errors.Conflict,
    grpc.StatusCode.RESOURCE_EXHAUSTED: errors.RateLimited,
    grpc.StatusCode.DEADLINE_EXCEEDED: errors.DeadlineExceeded,
    grpc.StatusCode.UNAVAILABLE: errors.Unavailable,
    grpc.StatusCode.CANCELLED: errors.Unavailable,
}
# An item of a stream has a code, and no gRPC status.
_BY_CODE: dict[str, type[errors.HaltlineError]] = {
    **dict.fromkeys(
        [
            "malformed_request",
            "invalid_value",
            "not_trading_day",
            "no_rulebook",
            "in_future",
            "ambiguous_symbol",
        ],
        errors.InvalidRequest,
    ),
    **dict.fromkeys(["unauthenticated", "forbidden"], errors.KeyRefused),
    **dict.fromkeys(["unknown_symbol", "no_levels"], errors.NotFound),
    **dict.fromkeys(["conflicting_value", "clock_conflict", "limit_reached"], errors.Conflict),
}


class Node:
    def __init__(self, url: str, key: str | None, ca_cert: Certificate | None) -> None:
        _green.prepare()
        self._target, host, self._is_tls = _parse(url)
        # A proxy would reach its own loopback, and over http would read the key.
        self._options = [*_OPTIONS, ("grpc.enable_http_proxy", int(not is_loopback(host)))]
        self.url = url
        if key is not None and not (key and key.isascii() and key.isprintable()):
            raise errors.InvalidRequest("the key is empty, or is not plain text")
        self.metadata = (("authorization", f"Bearer {key}"),) if key else ()
        if ca_cert is not None and not self._is_tls:
            raise errors.InvalidRequest(f"a CA certificate needs https, and {url} would not be encrypted")
        try:
            self._roots = ca_cert if isinstance(ca_cert, bytes | None) else Path(ca_cert).read_bytes()
        except OSError as error:
            raise errors.InvalidRequest(f"the CA certificate cannot be read: {error}") from None
        if self._roots is not None and b"-----BEGIN CERTIFICATE-----" not in self._roots:
            raise errors.InvalidRequest("the CA certificate is not in PEM form")

    def channel(self, *options: tuple[str, int]) -> grpc.Channel:
        if not self._is_tls:
            return grpc.insecure_channel(self._target, [*self._options, *options])
        credentials = grpc.ssl_channel_credentials(self._roots)
        return grpc.secure_channel(self._target, credentials, [*self._options, *options])

    def refusal(self, error: grpc.RpcError) -> errors.HaltlineError:
        metadata: Any = error.trailing_metadata() or ()
        kind = _BY_STATUS.get(error.code(), errors.HaltlineError)
        return kind(f"{self.url}: {error.details()}", dict(metadata).get("haltline-code"))

    def item_refusal(self, error: types_pb2.Error) -> errors.HaltlineError:
        kind = errors.Unavailable if error.retryable else _BY_CODE.get(error.code, errors.HaltlineError)
        return kind(f"{self.url}: {error.detail}", error.code, error.candidates)


def is_loopback(host: str) -> bool:
    """Whether a host, in lower case, always means this machine."""
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host.removesuffix(".").rpartition(".")[2] == "localhost"
    address = getattr(address, "ipv4_mapped", None) or address
    return address.is_loopback or address.is_unspecified


def _parse(url: str) -> tuple[str, str, bool]:
    """gRPC's target, the host, and whether to use TLS."""
    # The address is left out, since a wrong one may hold a password.
    wrong = errors.InvalidRequest("an address must be http://HOST:PORT or https://HOST:PORT")
    try:
        parts = urlsplit(url)
        port = parts.port
    except ValueError:
        raise wrong from None
    has_more = parts.path.strip("/") or parts.query or parts.fragment or "@" in parts.netloc
    if parts.scheme not in ("http", "https") or not parts.hostname or not port or has_more:
        raise wrong
    # With the resolver named, a host called "unix" is still a host.
    return f"dns:///{parts.netloc}", parts.hostname, parts.scheme == "https"
