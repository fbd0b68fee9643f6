"""Everything that a fault acts on."""

from collections import defaultdict
from pathlib import Path

from clocks import DAY, shift_boot_time
from feeders import Feeders
from ledger import Ledger
from network import make_hosts
from nodes import Node
from postgres import Cluster
from readers import Reader
from sources import CALM, LEVELS, Source


class Stage:
    def __init__(self, binary: Path, faketime: Path, patroni: Path, logs: Path) -> None:
        hosts = make_hosts(["db1", "db2", "db3", "node1", "node2", "node3"], logs)
        shift_boot_time()
        self.cluster = Cluster(hosts[:3], faketime, patroni)
        self.nodes = [Node(host, binary, faketime) for host in hosts[3:]]
        for node in self.nodes:
            node.wait_until_ready()
        self.ledger = Ledger()
        # The last node gets no feed, so no failed write of its own tells it of a fault.
        self.fed = self.nodes[:-1]
        self.probe = Source("p", self.fed, self.ledger)
        self.probe.send("PUT", f"/v1/levels/{DAY}", LEVELS)
        self.own_probes = [Source(node.name, [node], self.ledger) for node in self.nodes]
        self.feeders = Feeders(self.fed, self.ledger)
        self.readers = [Reader(node, self.ledger) for node in self.nodes]
        # By kind, the seconds to the next acknowledged halt: from the fault, and from the promotion.
        self.failovers: dict[str, list[tuple[float, float]]] = defaultdict(list)

    def recover(self) -> None:
        """Every node must take a write again, with no help."""
        for node, probe in zip(self.nodes, self.own_probes, strict=True):
            node.wait_until_ready()
            probe.value(CALM)
