"""The path to a node: one that goes dead, and proxies."""

import os
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import pytest
from relay import Relay
from support import PATIENCE, becomes, eventually

from haltline import Client, DeadlineExceeded, Unavailable, _node

CALLS = {"a read": Client.market, "a stream": lambda client: client.publish_index(4000)}


@pytest.fixture
def relay(node, stack):
    return stack.enter_context(closing(Relay(node.server.grpc)))


def failures_before_an_answer(call):
    for failures in range(10):
        with suppress(Unavailable):
            call()
            return failures
    pytest.fail("ten calls in a row failed")


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_a_client_reconnects_once_its_path_has_gone_dead(relay, call):
    with Client(relay.url, timeout=1) as client:
        failures_before_an_answer(lambda: call(client))
        relay.go_dead()
        relay.revive()
        assert failures_before_an_answer(lambda: call(client)) > 0


def test_a_client_gives_up_a_handshake_that_went_into_a_dead_path(relay):
    relay.go_dead()
    with Client(relay.url, timeout=1) as client:
        with pytest.raises(Unavailable):
            client.market()
        relay.revive()
        failures_before_an_answer(client.market)


def test_calls_with_long_timeouts_do_not_wait_them_out_on_a_dead_path(relay):
    with Client(relay.url, timeout=PATIENCE) as client, ThreadPoolExecutor() as pool:
        client.market()
        relay.go_dead()
        relay.revive()
        for error in [call.exception() for call in [pool.submit(call, client) for call in CALLS.values()]]:
            assert type(error) is Unavailable
        failures_before_an_answer(client.market)


def test_a_timeout_shorter_than_a_handshake_does_not_start_a_connection_for_each_call(relay):
    relay.go_dead()
    with Client(relay.url, timeout=0.01) as client:
        start = time.monotonic()
        for _ in range(20):
            with pytest.raises(DeadlineExceeded):
                client.market()
        assert relay.connections <= 1 + (time.monotonic() - start)


def test_the_node_bears_with_a_clients_pings(relay):
    """gRPC's own servers would hang up at the third. Here a stream stands in for a call that takes long."""
    options = [*_node.KEEPALIVE, ("grpc.keepalive_time_ms", 100)]
    with _node.Node(relay.url, None, None).channel(*dict(options).items()) as channel:
        is_over = threading.Event()
        stream = channel.stream_stream("/haltline.v1.FeedService/PublishIndex")(iter(is_over.wait, True))
        eventually("many pings are sent", lambda: relay.pings >= 5)
        assert stream.is_active()
        is_over.set()
        assert (list(stream), relay.connections) == ([], 1)


def test_a_call_outlives_another_that_ran_out_of_time_on_the_same_connection(relay):
    with Client(relay.url, timeout=3) as client, ThreadPoolExecutor() as pool:
        failures_before_an_answer(client.market)
        relay.flows.clear()
        first = pool.submit(client.market)
        time.sleep(2.5)
        second = pool.submit(client.market)
        assert isinstance(first.exception(), DeadlineExceeded)
        relay.flows.set()
        assert second.result().status == "trading"


def test_a_gate_reconnects_once_its_path_has_gone_dead(node, relay, ready):
    gate = ready([relay.url], ["IBM"])
    relay.go_dead()
    node.client.declare_halt("IBM", reason="news_pending")
    becomes(gate, "IBM", "unknown")
    relay.revive()
    becomes(gate, "IBM", "halted")


class Proxy:
    """Notes the first line of each request, and refuses it. It dials nothing."""

    def __init__(self):
        self.listener, self.requests = socket.create_server(("127.0.0.1", 0)), []
        self.url = f"http://127.0.0.1:{self.listener.getsockname()[1]}"
        threading.Thread(target=self._serve, daemon=True).start()

    def _serve(self):
        with suppress(OSError):
            while True:
                with self.listener.accept()[0] as connection:
                    self.requests.append(connection.recv(1 << 16).split(b"\r\n")[0].decode())
                    connection.sendall(b"HTTP/1.1 403 Forbidden\r\n\r\n")

    def close(self):
        with suppress(OSError):
            self.listener.shutdown(socket.SHUT_RDWR)
        self.listener.close()


def run_behind(proxy, variable, program, *arguments):
    """In a program of its own, so that no `no_proxy` of the test's reaches it."""
    environment = {name: value for name, value in os.environ.items() if not name.lower().endswith("proxy")}
    command = [sys.executable, "-c", program, *arguments]
    environment[variable] = proxy.url
    return subprocess.run(
        command, env=environment, capture_output=True, text=True, timeout=PATIENCE, check=False
    )


@pytest.mark.parametrize("variable", ["http_proxy", "https_proxy", "grpc_proxy"])
def test_a_loopback_node_is_never_reached_through_a_proxy(node, stack, variable):
    proxy, port = stack.enter_context(closing(Proxy())), node.server.grpc.split(":")[1]
    program = """if True:
        import sys, haltline
        for url in sys.argv[1:]:
            print(haltline.Client(url).market().status, haltline.Gate(url).wait_until_ready(30).status("IBM"))
    """
    ran = run_behind(proxy, variable, program, node.url, f"http://LocalHost:{port}")
    assert (proxy.requests, ran.stdout.split()) == ([], ["trading"] * 4), ran.stderr


def test_another_host_is_reached_through_the_proxy(stack):
    proxy = stack.enter_context(closing(Proxy()))
    run_behind(
        proxy, "https_proxy", "import haltline; haltline.Client('https://node.invalid:50051').market()"
    )
    assert eventually("the proxy is asked", lambda: proxy.requests)[0].startswith(
        "CONNECT node.invalid:50051"
    )


def test_loopback_is_known_in_each_of_its_forms():
    for host in [
        "localhost",
        "localhost.",
        "node.localhost",
        "127.8.9.1",
        "::1",
        "::ffff:127.0.0.1",
        "0.0.0.0",
    ]:
        assert _node.is_loopback(host), host
    for host in [
        "node-1",
        "localhost.example",
        "notlocalhost",
        "127.0.0.1.example",
        "192.0.2.1",
        "2001:db8::1",
    ]:
        assert not _node.is_loopback(host), host
