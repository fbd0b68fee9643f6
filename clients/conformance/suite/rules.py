"""The rules of docs/status-stream.md, which failures cite."""

from enum import Enum


class Rule(Enum):
    KEY = "G1. Send the key"
    TLS = "G2. Verify the node"
    NEW_COPY = "G3. Start each stream with an empty copy"
    FAULT = "G4. Drop the copy at any fault"
    FAILOVER = "G5. Move on, and never give up"
    FRAMING = "G6. Read whole records"
    RECORDS = "G7. Apply each record at once"
    MALFORMED = "G8. Never skip a record that you cannot read"
    FIRST_HEARTBEAT = "G9. Wait for the first heartbeat"
    EXPIRY = "G10. Answer only until the last heartbeat expires"
    AGEING = "G11. Age a heartbeat from when it was sent"
    STATUS = "G12. Take the status from the record"
    OTHER_SYMBOLS = "G13. Use `other_symbols` for a plain symbol with no record"
    STOPS_ALL = "G14. Let `stops_all` override `trading`"
    VENUES = "G15. Apply a venue's halts on that venue"
    ORDER = "G16. Check an order by these steps"
    REOPENING = "G17. Pass `reopening` on, and decide nothing by it"
    CHANGES = "G18. Report each change"
    KEEP_UP = "G19. Stay in touch through a market-wide halt"
    NOVELTY = "G20. Skip what is new, and never read it as a yes"


class Failure(Exception):
    """The gate broke a rule."""

    def __init__(self, rule: Rule, asked: str, expected: str, got: str) -> None:
        super().__init__(f"rule:     {rule.value}\nasked:    {asked}\nexpected: {expected}\ngot:      {got}")


class DriverFailure(Exception):
    """The driver broke the protocol of README.md, so the gate could not be judged."""
