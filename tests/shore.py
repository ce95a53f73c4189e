"""A system that is open to devices, and ships that reach it over a link that can be cut."""

import asyncio
import contextlib
import json
import selectors
import socket
import subprocess
import threading
from datetime import UTC, datetime

import nats
import trustme

from keelwatch.cli.data_folder import DataFolder
from keelwatch.cli.embedded.servers import Listeners, _nats_binary, issuer_seed
from keelwatch.cli.serve import SERVICES
from keelwatch.runtime import streams
from keelwatch.runtime.bus import Bus
from keelwatch.runtime.ports import LOOPBACK, listen
from keelwatch.runtime.settings import Settings
from keelwatch.stores.tokens import TokenStore, digest_of
from keelwatch_contracts import subjects
from tests.live import System, ago, eventually, is_listening, unique
from tests.ports import free_port
from tests.support import ROOT, clean_environment


def outage(asset):
    update = {"asset": asset, "time": ago(minutes=1), "kind": "outage", "component": "FM02"}
    return json.dumps(update).encode()


async def until(look, seconds=90):
    """`eventually`, for a coroutine function."""
    async with asyncio.timeout(seconds):
        while not (answer := await look()):  # noqa: ASYNC110
            await asyncio.sleep(0.1)
    return answer


@contextlib.asynccontextmanager
async def client_of(url, **options):
    """A NATS client that does not reconnect. Its `errors` are a queue."""
    errors, client = asyncio.Queue(), nats.NATS()
    client.errors = errors
    try:
        await client.connect(
            url, error_cb=errors.put, allow_reconnect=False, connect_timeout=30, **options
        )
        yield client
    finally:
        await client.close()


class Records:
    """The tokens and the stored updates of a NATS server."""

    def __init__(self, url):
        self.url = url

    @contextlib.asynccontextmanager
    async def _bus(self):
        bus = Bus("test", Settings(nats_url=self.url))
        await bus.connect()
        try:
            yield bus
        finally:
            await bus.client.close()

    async def token(self, role="asset", asset=None, **changes):
        async with self._bus() as bus:
            _, secret = await TokenStore(bus).make(unique("token"), role, by="test", asset=asset)
        if changes:
            await self.change(secret, **changes)
        return secret

    async def change(self, secret, **changes):
        async with self._bus() as bus:
            token = (await TokenStore(bus).find(digest_of(secret))).model_copy(update=changes)
            await bus.store(subjects.stored_token(token.id), token)

    async def revoke(self, secret):
        await self.change(secret, revoked_at=datetime.now(UTC), revoked_by="test")

    async def updates(self, asset):
        async with self._bus() as bus:
            batches = bus.scan(streams.UPDATES, subjects.updates(asset))
            return [message.payload async for batch in batches for message in batch]


async def arrival(records, asset, sent):
    """What is ashore, without repeats, once all that was sent is."""

    async def look():
        stored = list(dict.fromkeys(await records.updates(asset)))
        return set(sent) <= set(stored) and stored

    return await until(look)


class Shore(System):
    def __init__(self, path, *, tls=False):
        self.ca, *files = certificates(path) if tls else [None]
        self.ports = Listeners(LOOPBACK, free_port(), free_port(), free_port(), *files)
        super().__init__(path, self.ports)
        self.records = Records(self.nats_url)
        self.url = f"nats://{LOOPBACK}:{self.ports.nats_port}"
        self._seed = issuer_seed(DataFolder(path))

    def open(self):
        self.services = self.serve(*SERVICES, KEELWATCH_NATS_ISSUER_SEED=self._seed)


class NatsServer(contextlib.AbstractContextManager):
    """A server from a configuration file, on loopback."""

    def __init__(self, config, log, environment=None):
        self.port, self.log = free_port(), log
        self.environment = environment or {}
        self._command = [_nats_binary(), "-c", config, "-a", LOOPBACK, "-p", str(self.port)]
        self._process = None

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    def start(self):
        with self.log.open("ab") as log:
            environment = clean_environment() | self.environment
            self._process = subprocess.Popen(self._command, stderr=log, env=environment)
        eventually(lambda: self._process.poll() is not None or is_listening(self.port))
        assert self._process.poll() is None, self.log.read_text()

    def kill(self):
        self._process.kill()
        self._process.wait()


def certificates(path, host=LOOPBACK):
    """A new authority's file, and a certificate and key that it has issued."""
    authority = trustme.CA()
    leaf = authority.issue_cert(host)
    files = [path / unique(name) for name in ("ca", "cert", "key")]
    blobs = authority.cert_pem, leaf.cert_chain_pems[0], leaf.private_key_pem
    for blob, file in zip(blobs, files, strict=True):
        blob.write_to_path(file)
    return files


class Ship(NatsServer):
    """The shipped configuration, as it stands."""

    def __init__(self, path, asset, shore_url, ca, **environment):
        self.asset, self.store = asset, path / unique("store")
        settings = {
            "KEELWATCH_SHIP_NAME": f"ship-{subjects.token(asset)}",
            "KEELWATCH_SHIP_SHORE": shore_url,
            "KEELWATCH_SHIP_STORE": json.dumps(str(self.store)),
            "KEELWATCH_SHIP_LIMIT": "64MB",
            "KEELWATCH_SHIP_PASSWORD": "aboard",
            "SSL_CERT_FILE": str(ca),
        }
        config = ROOT / "deploy" / "ship" / "ship.conf"
        super().__init__(config, self.store.with_suffix(".log"), settings | environment)

    def device(self):
        return client_of(f"nats://device:aboard@{LOOPBACK}:{self.port}")

    async def send(self, *payloads):
        """Publish each and have it acknowledged, waiting for the outbox if there is none yet."""

        async def stored(payload):
            with contextlib.suppress(nats.js.errors.NoStreamResponseError):
                return await jetstream.publish(subjects.updates(self.asset), payload)

        async with self.device() as device:
            jetstream = device.jetstream(timeout=30)
            for payload in payloads:
                await until(lambda payload=payload: stored(payload))


class Link(contextlib.AbstractContextManager):
    """A TCP proxy on loopback. With `tls`, it is the end of a TLS connection."""

    def __init__(self, target, tls=None):
        self._target, self._tls = target, tls
        self._listener = listen(LOOPBACK, 0)
        self.port = self._listener.getsockname()[1]
        self.allowance = float("inf")
        """The bytes that may still go towards the target before the link is cut."""
        threading.Thread(target=self._accept, daemon=True).start()

    def __exit__(self, *_):
        self.cut()
        with self._listener, contextlib.suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)

    def cut(self):
        self.allowance = 0

    def restore(self, allowance=float("inf")):
        self.allowance = allowance

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                near = self._listener.accept()[0]
                threading.Thread(target=self._carry, args=[near], daemon=True).start()

    def _carry(self, near):
        with contextlib.suppress(OSError), contextlib.ExitStack() as stack:
            stack.enter_context(near)
            if self._tls:
                near = stack.enter_context(self._tls.wrap_socket(near, server_side=True))
            far = stack.enter_context(socket.create_connection((LOOPBACK, self._target)))
            selector = stack.enter_context(selectors.DefaultSelector())
            selector.register(near, selectors.EVENT_READ, far)
            selector.register(far, selectors.EVENT_READ, near)
            while self.allowance > 0:
                for key, _ in selector.select(0.05):
                    data = key.fileobj.recv(2**14)
                    if key.fileobj is near:
                        self.allowance -= len(data)
                    if not data or self.allowance <= 0:
                        return
                    key.data.sendall(data)
