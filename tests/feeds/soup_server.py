"""Serves the messages given in hex with Nasdaq's own SoupBinTCP server, and hangs up once after the second."""

import asyncio
import sys

from nasdaq_protocols import soup

MESSAGES = [bytes.fromhex(text) for text in sys.argv[1:]]


class Session(soup.SoupServerSession):
    async def on_login(self, msg):
        print(
            msg.user.strip(), msg.password.strip(), msg.session.strip() or "-", int(msg.sequence), flush=True
        )
        asyncio.get_running_loop().call_later(0.1, self.play, int(msg.sequence))
        return soup.LoginAccepted("DAY1", int(msg.sequence))

    async def on_unsequenced(self, msg):
        raise AssertionError(msg)

    def play(self, first):
        for message in MESSAGES[first - 1 : 2 if first == 1 else None]:
            self.send_seq_msg(message)
        if first == 1:
            asyncio.get_running_loop().call_later(0.3, self.initiate_close)


async def main():
    server = await asyncio.get_running_loop().create_server(
        lambda: Session(client_heartbeat_interval=2, server_heartbeat_interval=2), "127.0.0.1", 0
    )
    print(server.sockets[0].getsockname()[1], flush=True)
    await asyncio.wait_for(server.serve_forever(), 120)


asyncio.run(main())
