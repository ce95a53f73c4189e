"""Everything that JetStream holds, declared in one place."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta

from nats.js import JetStreamContext
from nats.js.api import AckPolicy, ConsumerConfig, DiscardPolicy, StreamConfig
from nats.js.errors import NotFoundError

from keelwatch.errors import UnavailableError
from keelwatch.runtime.settings import Settings
from keelwatch_contracts import subjects

UPDATES = "KEELWATCH_UPDATES"
STATE = "KEELWATCH_STATE"
EVENTS = "KEELWATCH_EVENTS"
SUMMARIES = "KEELWATCH_SUMMARIES"
HISTORY = "KEELWATCH_HISTORY"
ALERTS = "KEELWATCH_ALERTS"
PAST_ALERTS = "KEELWATCH_PAST_ALERTS"
NOTICES = "KEELWATCH_NOTICES"
CATALOG = "KEELWATCH_CATALOG"
RESEND = "KEELWATCH_RESEND"
INVITATIONS = "KEELWATCH_INVITATIONS"
TOKENS = "KEELWATCH_TOKENS"
DEAD = "KEELWATCH_DEAD"
RESTORING = "KEELWATCH_RESTORING"
"""Exists only while a backup is half restored, and keeps every service from starting."""
DOCUMENTS = "keelwatch_documents"
TRANSIT = "keelwatch_transit"

ACK_WAIT = 6.0
"""Seconds after which the messages of a dead replica go to another."""


@dataclass(frozen=True)
class ConsumerSpec:
    """A durable consumer. The replicas of a service share it."""

    name: str
    stream: str
    subjects: tuple[str, ...]


UPDATES_CONSUMER = ConsumerSpec("condition", UPDATES, (f"{subjects.UPDATES}.>",))
CATALOG_CONSUMER = ConsumerSpec("condition", CATALOG, (subjects.CATALOG,))
CARDS_CONSUMER = ConsumerSpec(
    "monitor", STATE, tuple(f"{subjects.STATE}.*.{c}" for c in ("graded", "flagged"))
)
RESULTS_CONSUMER = ConsumerSpec("monitor", SUMMARIES, (subjects.summaries("*"),))
HISTORY_CONSUMER = ConsumerSpec("history", SUMMARIES, (subjects.summaries("*"),))
ALERT_CARDS_CONSUMER = ConsumerSpec("alerting", STATE, CARDS_CONSUMER.subjects)
ALERT_RESULTS_CONSUMER = ConsumerSpec("alerting", SUMMARIES, RESULTS_CONSUMER.subjects)
ALERT_EVENTS_CONSUMER = ConsumerSpec("alerting", EVENTS, (f"{subjects.EVENTS}.*.*",))
ALERT_STATES_CONSUMER = ConsumerSpec("alerting", ALERTS, (f"{subjects.ALERTS}.*",))


def notice_consumer(destination: int) -> ConsumerSpec:
    return ConsumerSpec(f"notifier-{destination}", NOTICES, (subjects.notice(destination, "*"),))


def state_consumer(engine: str) -> ConsumerSpec:
    return ConsumerSpec(engine, STATE, (f"{subjects.STATE}.*.graded",))


def resend_consumer(engine: str) -> ConsumerSpec:
    return ConsumerSpec(engine, RESEND, (subjects.RESEND,))


def _streams(settings: Settings) -> list[StreamConfig]:
    def stream(name: str, subject: str, keep: timedelta = timedelta(0)) -> StreamConfig:
        return StreamConfig(
            name=name,
            subjects=[subject],
            max_age=keep.total_seconds(),
            num_replicas=settings.stream_replicas,
        )

    return [
        # `condition` trims it. When it is full of waiting updates, it refuses new ones.
        stream(UPDATES, f"{subjects.UPDATES}.>").evolve(
            max_bytes=settings.updates_size,
            discard=DiscardPolicy.NEW,
            duplicate_window=0.1,  # the least; one ship's Nats-Msg-Id would drop another's update
        ),
        # Only the latest state stays, so an engine's backlog collapses instead of queueing.
        stream(STATE, f"{subjects.STATE}.*.*").evolve(
            max_msgs_per_subject=1, allow_direct=True, allow_atomic=True
        ),
        stream(EVENTS, f"{subjects.EVENTS}.*.*").evolve(max_msgs_per_subject=1),
        stream(SUMMARIES, subjects.summaries("*"), timedelta(days=1)).evolve(max_bytes=2**28),
        stream(HISTORY, f"{subjects.HISTORY}.*", settings.keep_history).evolve(
            max_bytes=settings.history_size, allow_atomic=True
        ),
        stream(ALERTS, f"{subjects.ALERTS}.*").evolve(max_msgs_per_subject=1),
        stream(PAST_ALERTS, f"{subjects.PAST_ALERTS}.*.*", settings.keep_history),
        stream(NOTICES, f"{subjects.NOTICES}.*.*", timedelta(days=30)),
        stream(CATALOG, subjects.CATALOG),
        stream(INVITATIONS, subjects.invitation("*")).evolve(max_msgs_per_subject=1),
        stream(TOKENS, subjects.stored_token("*")).evolve(max_msgs_per_subject=1),
        stream(RESEND, subjects.RESEND, timedelta(minutes=10)),
        stream(DEAD, subjects.dead("*"), timedelta(days=90)).evolve(
            max_bytes=2**28, discard=DiscardPolicy.OLD
        ),
    ]


async def provision(jetstream: JetStreamContext, settings: Settings) -> None:
    """Create the streams and buckets, or bring them in line with the settings."""
    with suppress(NotFoundError):
        await jetstream.stream_info(RESTORING)
        raise UnavailableError("a backup is being restored, or its restoring was cut short")
    for config in _streams(settings):
        try:
            found = await jetstream.stream_info(str(config.name))
        except NotFoundError:
            await jetstream.add_stream(config)
            continue
        held = found.state.bytes
        if config.discard == DiscardPolicy.NEW and held > (config.max_bytes or held):
            continue  # a smaller size would drop the oldest, whether or not they are dealt with
        if _differs(found.config, config):  # in a cluster, an update is slow
            await jetstream.update_stream(config)
    for bucket, seconds in ((DOCUMENTS, None), (TRANSIT, 600)):
        try:
            await jetstream.object_store(bucket)
        except NotFoundError:
            await jetstream.create_object_store(
                bucket, ttl=seconds, replicas=settings.stream_replicas
            )


def _differs(found: StreamConfig, wanted: StreamConfig) -> bool:
    settings = found.as_dict()
    return any(
        settings.get(name) != value
        for name, value in wanted.as_dict().items()
        if value or name == "max_age"  # NATS fills in the others that are left at zero
    )


async def provision_consumer(jetstream: JetStreamContext, spec: ConsumerSpec) -> None:
    """Create a durable consumer, or update it. A new one starts at the oldest message."""
    config = ConsumerConfig(
        name=spec.name,
        durable_name=spec.name,
        filter_subjects=list(spec.subjects),
        ack_policy=AckPolicy.EXPLICIT,
        ack_wait=ACK_WAIT,
        max_ack_pending=-1,  # postponed messages count, and must never hold up the rest
    )
    with suppress(NotFoundError):  # a restored one starts later, and a start cannot be changed
        old = (await jetstream.consumer_info(spec.stream, spec.name)).config
        config = config.evolve(deliver_policy=old.deliver_policy, opt_start_seq=old.opt_start_seq)
    await jetstream.add_consumer(spec.stream, config)
