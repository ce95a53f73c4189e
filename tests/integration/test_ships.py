import json
import shutil
from contextlib import closing, contextmanager

import nats.js.errors
import pytest

from keelwatch.devices.outbox import STREAM, Outbox
from keelwatch.runtime.ports import LOOPBACK
from keelwatch_contracts import subjects
from tests.live import OIL_PRESSURE, ago, eventually, study_body, unique
from tests.ports import free_port
from tests.shore import (
    Link,
    NatsServer,
    Ship,
    Shore,
    arrival,
    certificates,
    client_of,
    outage,
    until,
)


@pytest.fixture(scope="module")
def shore(tmp_path_factory):
    with closing(Shore(tmp_path_factory.mktemp("shore"), tls=True)) as shore:
        shore.open()
        yield shore


def new_tug(shore, name="tug"):
    signals = {"oil": OIL_PRESSURE}
    return shore.api.new_fleet(study_body("tug-towing"), assets=[unique(name)], signals=signals)[0]


def readings(asset, count):
    reading = {"asset": asset, "kind": "reading", "signal": "oil", "value": 150}
    return [
        json.dumps(reading | {"time": ago(seconds=0), "value": 150 + n}).encode()
        for n in range(count)
    ]


def shore_url(secret, port):
    return f"tls://ship:{secret}@{LOOPBACK}:{port}"


@contextmanager
def sailing(shore, path, asset, secret, **environment):
    with (
        Link(shore.ports.leaf_port) as link,
        Ship(path, asset, shore_url(secret, link.port), shore.ca, **environment) as ship,
    ):
        yield ship, link


async def test_every_update_arrives_in_order_through_cuts_and_restarts(shore, tmp_path):
    tug = new_tug(shore, "Bø 3.a")
    sent = [*readings(tug, 600), outage(tug)]
    with sailing(shore, tmp_path, tug, await shore.records.token(asset=tug)) as (ship, link):
        await ship.send(sent[0])
        await arrival(shore.records, tug, sent[:1])

        link.cut()
        await ship.send(*sent[1:300])
        ship.kill()
        ship.start()
        await ship.send(*sent[300:])
        shore.kill(shore.nats)
        shore.kill(shore.services)
        shore.revive()
        shore.api.wait_until_ready()
        assert set(await shore.records.updates(tug)) == {sent[0]}

        link.restore(allowance=10_000)  # it fails again in the middle of the backlog
        eventually(lambda: link.allowance <= 0)
        assert sent[-1] not in await shore.records.updates(tug)
        link.restore()
        assert await arrival(shore.records, tug, sent) == sent
    shore.api.at_level(tug, "critical")


async def test_a_full_store_refuses_and_drops_nothing_and_empties_again(shore, tmp_path):
    tug = new_tug(shore)
    first, last, *waiting = (reading.ljust(10_000) for reading in readings(tug, 40))
    secret, sent = await shore.records.token(asset=tug), [first]
    with sailing(shore, tmp_path, tug, secret, KEELWATCH_SHIP_LIMIT="100KB") as (ship, link):

        async def is_taken(payload):
            try:
                await ship.send(payload)
            except nats.js.errors.APIError as error:
                refusals.append(error.description)
                return False
            sent.append(payload)
            return True

        refusals = []
        await ship.send(first)
        await arrival(shore.records, tug, sent)
        link.cut()
        for payload in waiting:
            await is_taken(payload)
        assert 8 <= len(sent) <= 12
        assert set(refusals) == {"resource limits exceeded for account"}
        link.restore()
        await until(lambda: is_taken(last))
        assert await arrival(shore.records, tug, sent) == sent


async def test_a_ship_with_a_new_disk_refuses_until_it_is_linked_and_then_goes_on(shore, tmp_path):
    tug = new_tug(shore)
    sent = [reading.ljust(2**20) for reading in readings(tug, 8)]  # the largest that there are
    with sailing(shore, tmp_path, tug, await shore.records.token(asset=tug)) as (ship, link):
        await ship.send(*sent[:5])
        await arrival(shore.records, tug, sent[:5])
        link.cut()
        ship.kill()
        shutil.rmtree(ship.store)
        ship.start()
        async with ship.device() as device:
            with pytest.raises(nats.js.errors.NoStreamResponseError):
                await device.jetstream(timeout=30).publish(subjects.updates(tug), sent[5])
        link.restore()
        await ship.send(*sent[5:])
        assert await arrival(shore.records, tug, sent) == sent


async def test_a_revoked_ship_is_cut_off_and_keeps_its_updates_for_a_new_token(shore, tmp_path):
    tug = new_tug(shore)
    sent, secret = readings(tug, 2), await shore.records.token(asset=tug)
    with sailing(shore, tmp_path, tug, secret) as (ship, link):
        await ship.send(sent[0])
        await arrival(shore.records, tug, sent[:1])
        await shore.records.revoke(secret)
        eventually(lambda: "Authorization Violation" in ship.log.read_text())
        await ship.send(sent[1])
        ship.kill()
        assert sent[1] not in await shore.records.updates(tug)
        renewed = await shore.records.token(asset=tug)
        ship.environment["KEELWATCH_SHIP_SHORE"] = shore_url(renewed, link.port)
        ship.start()
        assert await arrival(shore.records, tug, sent) == sent
    assert "kw_" not in ship.log.read_text() + shore.log_of(shore.nats)


def test_a_ship_does_not_sign_in_without_tls(tmp_path):
    port, config = free_port(), tmp_path / "plain.conf"
    config.write_text(f'leafnodes {{listen: "{LOOPBACK}:{port}"}}')
    with (
        NatsServer(config, tmp_path / "plain.log"),
        Ship(tmp_path, "tug", shore_url("any", port), certificates(tmp_path)[0]) as ship,
    ):
        eventually(lambda: "TLS Handshake Failure" in ship.log.read_text())


def test_a_ship_is_answered_only_on_its_own_subjects():
    own, other = Outbox("own"), Outbox("other")
    assert own.is_acknowledgement(f"$JS.ACK.{STREAM}.{own.reader}.1.2.3.4.0")
    assert own.is_acknowledgement(f"$JS.ACK.ship-own.hAsh1.{STREAM}.{own.reader}.1.2.3.4.0")
    for subject in (
        f"$JS.ACK.{STREAM}.{other.reader}.1.2.3.4.0",
        f"$JS.ACK.{STREAM}.{own.reader}.1.2.3.4.{'0' * 5000}",
        f"{other.api}.STREAM.PURGE.{STREAM}",
    ):
        assert not own.is_acknowledgement(subject)


async def test_a_ship_cannot_sign_in_under_the_name_of_another(shore, tmp_path):
    with sailing(shore, tmp_path, "other", await shore.records.token(asset="own")) as (ship, _):
        eventually(lambda: "Authorization Violation" in ship.log.read_text())
    assert "KEELWATCH_SHIP_NAME must be ship-own" in shore.log_of(shore.services)


async def test_a_ship_with_its_own_configuration_reaches_no_other_asset(shore, tmp_path):
    own, other = shore.api.new_fleet(study_body("tug-towing"), assets=2)
    secrets = [await shore.records.token(asset=asset) for asset in (own, other)]
    config = tmp_path / "open.conf"
    config.write_text(f"""
        server_name: ship-{own}
        jetstream {{domain: ship-{own}, store_dir: "{tmp_path / "open"}"}}
        leafnodes {{remotes: [{{url: "{shore_url(secrets[0], shore.ports.leaf_port)}"}}]}}
    """)
    with NatsServer(config, tmp_path / "open.log", {"SSL_CERT_FILE": str(shore.ca)}) as server:
        async with client_of(f"nats://{LOOPBACK}:{server.port}") as client:
            heard, jetstream = await client.subscribe(">"), client.jetstream(timeout=30)
            with sailing(shore, tmp_path, other, secrets[1]) as (neighbour, _):
                await neighbour.send(b"first")
                await until(jetstream.streams_info)
                await client.publish(subjects.updates(other), outage(other))
                await client.publish(f"{Outbox(other).api}.STREAM.DELETE.{STREAM}", reply="any")
                wider = Outbox(own).stream().evolve(subjects=[f"{subjects.UPDATES}.*"])
                await until(lambda: jetstream.consumers_info(STREAM))
                await jetstream.update_stream(wider)
                sent = [outage(other), outage(own)]
                for payload in sent:
                    await jetstream.publish(subjects.updates(other), payload)
                await arrival(shore.records, own, sent)
                await neighbour.send(b"second")
                assert await arrival(shore.records, other, [b"second"]) == [b"first", b"second"]
            await client.flush()
            messages = [await heard.next_msg() for _ in range(heard.pending_msgs)]
    assert messages
    assert not [m for m in messages if m.data in (b"first", b"second") or "state" in m.subject]
    shore.api.at_level(own, "critical")
    assert shore.api.settled(other)["level"] != "critical"
