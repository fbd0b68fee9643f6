"""Sends `instant,value` lines from standard input, and prints what became of each.

pip install ./clients/python
echo 2020-03-09T09:34:13-04:00,2764.21 | python feeder.py http://127.0.0.1:50051
"""

import sys
import time
from datetime import datetime

from haltline import Client, HaltlineError

TRIES = 10


def send(client: Client, value: str, at: datetime, sequence: int) -> str:
    """A value with its source, sequence and time is safe to send again."""
    for _ in range(TRIES):
        try:
            receipt = client.publish_index(value, at=at, source="python", sequence=sequence)
        except HaltlineError as error:
            if not error.retryable:
                return f"refused {error}"
            print(error, file=sys.stderr)
            time.sleep(0.5)
        else:
            return f"{receipt.outcome} {receipt.halt.reason if receipt.halt else ''}"
    sys.exit(f"value {sequence} was not acknowledged")


def main(url: str) -> None:
    with Client(url) as client:
        for sequence, line in enumerate(filter(str.strip, sys.stdin), start=1):
            instant, value = line.strip().split(",")
            print(sequence, send(client, value, datetime.fromisoformat(instant), sequence), flush=True)


if __name__ == "__main__":
    main(sys.argv[1])
