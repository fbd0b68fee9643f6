"""Keys and TLS."""

import subprocess

import pytest
from support import BINARY, PATIENCE, becomes

from haltline import Client, Gate, InvalidRequest, KeyRefused, Unavailable

OPERATOR = "an-operator-key-for-these-tests"


def run(*command):
    return subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE, check=True).stdout


def certificate(folder, name):
    cert, key = folder / f"{name}.pem", folder / f"{name}.key"
    shape = "-x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=node -addext subjectAltName=IP:127.0.0.1"
    run("openssl", "req", *shape.split(), "-out", cert, "-keyout", key)
    return cert, key


@pytest.fixture
def locked(start):
    return start("--first-key", OPERATOR, key=OPERATOR)


@pytest.mark.parametrize("key", [None, "not-a-key-that-the-node-knows"])
def test_a_missing_or_wrong_key_is_told_apart(locked, key):
    with Gate([locked.url], key=key) as gate:
        with pytest.raises(KeyRefused):
            gate.wait_until_ready(2)
        assert not gate.may_trade("IBM")
    with Client(locked.url, key=key) as client, pytest.raises(KeyRefused) as raised:
        client.market()
    assert (raised.value.code, raised.value.retryable) == ("unauthenticated", False)


def test_a_reader_follows_but_cannot_feed_and_loses_its_gate_with_its_key(locked, ready):
    key = max(run(BINARY, "keys", "create", "desk", "--role", "reader", *locked.database).split(), key=len)
    gate = ready([locked.url], key=key)
    assert gate.may_trade("IBM")
    with Client(locked.url, key=key) as client, pytest.raises(KeyRefused) as raised:
        client.publish_index(4000)
    assert raised.value.code == "forbidden"
    run(BINARY, "keys", "revoke", "desk", *locked.database)
    becomes(gate, "IBM", "unknown")
    with pytest.raises(KeyRefused):
        gate.wait_until_ready(1)


def test_https_trusts_only_the_given_authority(start, ready, tmp_path):
    (cert, key), (other, _) = certificate(tmp_path, "node"), certificate(tmp_path, "other")
    flags = ["--tls-cert", cert, "--tls-key", key, "--first-key", OPERATOR]
    node = start(*flags, scheme="https", key=OPERATOR, ca_cert=cert)
    assert ready([node.url], key=OPERATOR, ca_cert=cert.read_bytes()).may_trade("IBM")
    for ca_cert in [other, None]:
        with Client(node.url, key=OPERATOR, ca_cert=ca_cert) as client, pytest.raises(Unavailable):
            client.market()
    with pytest.raises(InvalidRequest, match="needs https"):
        Client(node.url.replace("https", "http"), ca_cert=cert)
    with pytest.raises(InvalidRequest, match="PEM"):
        Client(node.url, ca_cert=key)


def test_a_key_that_cannot_be_sent_is_refused_and_not_shown(node):
    with pytest.raises(InvalidRequest) as raised:
        Client(node.url, key="secret\n")
    assert "secret" not in str(raised.value)
