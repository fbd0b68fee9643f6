"""Keys and TLS."""

import time

from ..authority import Authority
from ..records import UNAUTHENTICATED, market, security
from ..rules import Failure, Rule
from ..trial import Trial

KEY = "a-key-for-the-conformance-suite"
#: G5 asks for a pause between attempts. One attempt may make two requests.
REQUESTS_PER_SECOND_MAX = 100


async def revoked_key(trial: Trial) -> None:
    """The gate sends its key, drops its copy when the key is revoked, and keeps asking at a modest rate."""
    node = await trial.node(market(), security("IBM"))
    node.key = KEY
    await trial.start_gate(HALTLINE_KEY=KEY)
    await trial.until(Rule.KEY, "a request", lambda: bool(node.authorizations))
    if node.authorizations[0] != f"Bearer {KEY}":
        raise Failure(Rule.KEY, "nothing", f"authorization: Bearer {KEY}", str(node.authorizations[0]))
    await trial.expect(Rule.KEY, node, {"status IBM -": "trading"})

    node.key, requests, revoked_at = "another key", len(node.authorizations), time.monotonic()
    node.end_streams(UNAUTHENTICATED)
    await trial.until(Rule.FAILOVER, "a new request", lambda: len(node.authorizations) > requests)
    await trial.stays_out_of_touch(Rule.FAULT, "the key is revoked", seconds=1)
    rate = (len(node.authorizations) - requests) / (time.monotonic() - revoked_at)
    if rate > REQUESTS_PER_SECOND_MAX:
        raise Failure(Rule.FAILOVER, "nothing", "a pause between attempts", f"{rate:.0f} requests a second")

    node.key = KEY
    await trial.expect(Rule.FAILOVER, node, {"status IBM -": "trading"}, "the key is accepted again")
    assert trial.driver
    if KEY in trial.driver.log():
        raise Failure(Rule.KEY, "nothing", "no key on standard error", "the key")


async def private_authority(trial: Trial) -> None:
    """Over TLS, the gate refuses another authority's certificate and another host's, and accepts its own."""
    ours, theirs = [await Authority(trial.folder, name).create() for name in ("ours", "theirs")]
    records = [market(), security("IBM")]
    impostors = {
        "another authority's certificate": await trial.node(*records, tls=await theirs.certify()),
        "another host's certificate": await trial.node(*records, tls=await ours.certify("DNS:other.example")),
    }
    genuine = await trial.node(market(), security("IBM", "halted"), tls=await ours.certify(), listens=False)
    await trial.start_gate(HALTLINE_CA_CERT=str(ours.certificate), HALTLINE_KEY=KEY)

    def is_fooled() -> bool:
        return any(node.authorizations for node in impostors.values())

    def has_tried_both() -> bool:
        return is_fooled() or min(ours.handshakes, theirs.handshakes) > 0

    await trial.until(Rule.FAILOVER, "a TLS handshake with each node", has_tried_both)
    await trial.stays_out_of_touch(Rule.TLS, "no node has a certificate that the gate may trust")
    for certificate, node in impostors.items():
        if node.authorizations:
            raise Failure(Rule.TLS, "nothing", f"no request to the node with {certificate}", "a request")
    await genuine.listen()
    await trial.expect(Rule.TLS, genuine, {"status IBM -": "halted"})


async def untrusted_authority(trial: Trial) -> None:
    """With no certificate of its own to trust, the gate refuses a private authority's."""
    authority = await Authority(trial.folder, "private").create()
    node = await trial.node(market(), security("IBM"), tls=await authority.certify())
    await trial.start_gate()
    await trial.until(Rule.FAILOVER, "a TLS handshake", lambda: authority.handshakes > 0)
    await trial.stays_out_of_touch(Rule.TLS, "the node's certificate is not trusted")
    if node.authorizations:
        raise Failure(Rule.TLS, "nothing", "no request", "a request")
