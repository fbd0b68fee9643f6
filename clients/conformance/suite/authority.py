"""A private certificate authority that lasts for one case."""

import asyncio
import ssl
from pathlib import Path

_NEW_CERTIFICATE = [
    "req",
    "-x509",
    "-newkey",
    "ec",
    "-pkeyopt",
    "ec_paramgen_curve:prime256v1",
    "-nodes",
    "-days",
    "2",
]
# With its own configuration, `openssl` adds none of the system's extensions.
_CONFIGURATION = "[req]\ndistinguished_name = name\n[name]\n"


class Authority:
    def __init__(self, folder: Path, name: str) -> None:
        self.certificate = folder / f"{name}.pem"
        #: How many handshakes gates have begun with the nodes that it has certified.
        self.handshakes = 0
        self._folder, self._name = folder, name

    async def create(self) -> "Authority":
        (self._folder / "openssl.cnf").write_text(_CONFIGURATION)
        extensions = ["basicConstraints=critical,CA:TRUE", "keyUsage=critical,keyCertSign"]
        await self._issue(self._name, extensions)
        return self

    async def certify(self, alternative_name: str = "IP:127.0.0.1") -> ssl.SSLContext:
        name = f"{self._name}-{alternative_name.partition(':')[2]}"
        extensions = ["basicConstraints=CA:FALSE", "extendedKeyUsage=serverAuth"]
        signer = ["-CA", f"{self._name}.pem", "-CAkey", f"{self._name}.key"]
        await self._issue(name, [*extensions, f"subjectAltName={alternative_name}"], *signer)
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(self._folder / f"{name}.pem", self._folder / f"{name}.key")
        # In this order, a client that offers both gets HTTP/1.1, and gRPC, which offers only h2, gets that.
        context.set_alpn_protocols(["http/1.1", "h2"])
        context.sni_callback = self._count_handshake
        return context

    def _count_handshake(self, *_: object) -> None:
        self.handshakes += 1

    async def _issue(self, name: str, extensions: list[str], *signer: str) -> None:
        arguments = ["-config", "openssl.cnf", "-subj", f"/CN={name}", *signer]
        arguments += ["-keyout", f"{name}.key", "-out", f"{name}.pem"]
        for extension in extensions:
            arguments += ["-addext", extension]
        process = await asyncio.create_subprocess_exec(
            "openssl", *_NEW_CERTIFICATE, *arguments, cwd=self._folder, stderr=asyncio.subprocess.PIPE
        )
        _, errors = await process.communicate()
        if process.returncode != 0:
            raise RuntimeError(f"openssl could not make a certificate: {errors.decode()}")
