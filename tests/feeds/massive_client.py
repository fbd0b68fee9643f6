"""Prints what Massive's own client makes of the mocks: ADDRESS REST_URL KEY."""

import asyncio
import sys

from massive import RESTClient, WebSocketClient

address, rest_url, key = sys.argv[1:]


async def first(market, topic):
    client = WebSocketClient(key, feed=address, market=market, subscriptions=[topic], secure=False)
    heard = []

    async def take(messages):
        heard.extend(messages)
        await client.close()

    await asyncio.wait_for(client.connect(take), 30)
    return heard[0]


close = RESTClient(key, base=rest_url).get_previous_close_agg("I:SPX")[0]
print("close", close.close, close.timestamp)
value = asyncio.run(first("indices", "V.I:SPX"))
print(value.ticker, value.value, value.timestamp)
bands = asyncio.run(first("stocks", "LULD.*"))
print(bands.symbol, bands.low_price, bands.high_price, bands.indicators)
