"""The stream aboard a ship, and the subjects by which the shore reaches it."""

import hashlib
import re
from dataclasses import dataclass

from nats.js.api import AckPolicy, ConsumerConfig, DiscardPolicy, RetentionPolicy, StreamConfig

from keelwatch_contracts import subjects

STREAM = "KEELWATCH_OUTBOX"
LARGEST_MESSAGE = 2**20


@dataclass(frozen=True)
class Outbox:
    """All ships share an account ashore, so each of these subjects is one ship's alone."""

    asset: str

    @property
    def server(self) -> str:
        """The name of the server aboard, and its JetStream domain."""
        return f"ship-{subjects.token(self.asset)}"

    @property
    def api(self) -> str:
        return f"$JS.{self.server}.API"

    @property
    def replies(self) -> str:
        """The start of every subject that the ship may publish to."""
        return f"{subjects.ROOT}.ships.{subjects.token(self.asset)}"

    @property
    def reader(self) -> str:
        """The name of the consumer, which is part of the subject of an acknowledgement."""
        return f"shore-{hashlib.sha256(self.asset.encode()).hexdigest()[:32]}"

    @property
    def acknowledgements(self) -> tuple[str, str]:
        """The two forms of that subject: servers use either, by release and configuration."""
        tail = f"{STREAM}.{self.reader}.*.*.*.*"
        return f"$JS.ACK.{tail}.*", f"$JS.ACK.{self.server}.*.{tail}.>"

    def is_acknowledgement(self, subject: str) -> bool:
        """The ship chooses where it is answered, and must not choose a subject of another."""
        origin = rf"({re.escape(self.server)}\.\w{{1,40}}\.)?{STREAM}\.{self.reader}"
        return bool(re.fullmatch(rf"\$JS\.ACK\.{origin}(\.\w{{1,40}}){{5,8}}", subject, re.ASCII))

    def stream(self) -> StreamConfig:
        """A message stays until it is acknowledged. The ship's own configuration bounds it."""
        return StreamConfig(
            name=STREAM,
            subjects=[subjects.updates(self.asset)],
            retention=RetentionPolicy.WORK_QUEUE,
            discard=DiscardPolicy.NEW,
            max_msg_size=LARGEST_MESSAGE,
        )

    def consumer(self) -> ConsumerConfig:
        return ConsumerConfig(
            name=self.reader, durable_name=self.reader, ack_policy=AckPolicy.EXPLICIT, ack_wait=30
        )
