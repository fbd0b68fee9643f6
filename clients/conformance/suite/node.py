"""One played node: a feed, served on both transports, each behind a link."""

import asyncio
import ssl
from contextlib import AsyncExitStack

from . import grpc_port, http_port
from .feed import Feed
from .link import Link


class Node(Feed):
    http: Link
    grpc: Link

    async def bind(self, stack: AsyncExitStack, tls: ssl.SSLContext | None = None) -> None:
        """Takes its ports until the stack closes. They refuse connections until `listen`."""
        http_server = await http_port.serve(self)
        stack.callback(http_server.close)
        grpc_server, port = await grpc_port.serve(self)
        stack.push_async_callback(grpc_server.stop, None)
        self.http, self.grpc = Link(http_server.sockets[0].getsockname()[1], tls), Link(port, tls)
        stack.callback(self.http.close)
        stack.callback(self.grpc.close)
        stack.callback(self.end_streams)
        stack.callback(asyncio.create_task(self.beat()).cancel)

    async def listen(self) -> None:
        await self.http.listen()
        await self.grpc.listen()

    def connections(self) -> int:
        return self.http.accepted + self.grpc.accepted

    def freeze(self, also_new: bool) -> None:
        for link in (self.http, self.grpc):
            link.freeze()
            link.freezes_new = also_new

    def reset(self) -> None:
        self.http.reset()
        self.grpc.reset()
