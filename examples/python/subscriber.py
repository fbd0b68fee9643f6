"""Prints each event once and in order, and resumes after a break.

python subscriber.py 127.0.0.1:50051
"""

import sys
import time

import grpc

from stubs import load

market, market_services = load("market")


def main(address: str) -> None:
    request = market.WatchRequest()
    while True:
        try:
            with grpc.insecure_channel(address) as channel:
                for response in market_services.MarketServiceStub(channel).Watch(request):
                    if response.HasField("snapshot"):
                        request.journal = response.snapshot.journal
                        request.after = response.snapshot.market.context.sequence
                        print("snapshot at", request.after, flush=True)
                    elif response.HasField("event"):
                        request.after = response.event.sequence
                        print(request.after, response.event.kind, response.event.data, flush=True)
        except grpc.RpcError as error:
            if error.code() != grpc.StatusCode.UNAVAILABLE:
                raise
            time.sleep(0.5)


if __name__ == "__main__":
    main(sys.argv[1])
