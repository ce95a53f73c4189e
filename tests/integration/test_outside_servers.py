"""TLS and credentials towards servers that `up` did not start, and the files for such a server."""

import asyncio
import base64
import json
import secrets
import ssl
import subprocess
import sys
from contextlib import ExitStack
from importlib import resources
from urllib.parse import quote, urlsplit

import nats.errors
import nkeys
import paho.mqtt.publish
import pytest

from keelwatch.cli.serve import build_service
from keelwatch.errors import InputError, UnavailableError
from keelwatch.runtime.bus import Bus
from keelwatch.runtime.ports import LOOPBACK
from keelwatch.runtime.service import Service
from keelwatch.runtime.settings import Settings
from keelwatch.stores.results import ResultStore
from keelwatch_contracts import subjects
from tests.live import TOKEN, eventually, is_listening, up
from tests.ports import free_port
from tests.shore import Link, NatsServer, Records, Ship, arrival, certificates, client_of, until
from tests.support import ROOT, clean_environment

DEPLOY = ROOT / "deploy" / "nats"
PASSWORD = "hush/@,%#hush"


def server_of(path, text):
    (path / "outside.conf").write_text(text)
    return NatsServer(path / "outside.conf", path / "outside.log")


def test_up_and_a_cluster_have_the_same_accounts():
    embedded = resources.files("keelwatch.cli.embedded").joinpath("accounts.conf")
    assert (DEPLOY / "accounts.conf").read_text() == embedded.read_text()


def test_a_service_works_over_mutual_tls_and_says_why_it_cannot(system, tmp_path):
    ca, cert, key = certificates(tmp_path)
    config = f"""
        jetstream {{store_dir: "{tmp_path / "outside"}"}}
        tls {{cert_file: "{cert}", key_file: "{key}", ca_file: "{ca}", verify: true, timeout: 30}}
        authorization {{user: me, password: "{PASSWORD}", timeout: 30}}
    """
    plain = system.nats_url
    eventually(lambda: is_listening(urlsplit(plain).port))
    with server_of(tmp_path, config) as server:
        url = f"tls://me:{quote(PASSWORD, safe='')}@{LOOPBACK}:{server.port}"
        tls = {"NATS_CA": ca, "NATS_CERT": cert, "NATS_KEY": key}
        for changes, cause in (
            ({"NATS_CA": certificates(tmp_path)[0]}, "CERTIFICATE_VERIFY_FAILED"),
            ({"NATS_URL": url.replace("hush@", "hush2@")}, "Authorization Violation"),
            ({"NATS_URL": plain}, "SecureConnWanted"),
        ):
            settings = {"NATS_URL": url, "PORT": free_port(), **tls, **changes}
            environment = {f"KEELWATCH_{name}": str(value) for name, value in settings.items()}
            environment = clean_environment() | environment
            command = [sys.executable, "-m", "keelwatch", "serve", "condition"]
            with subprocess.Popen(command, env=environment, stderr=subprocess.PIPE) as service:
                try:
                    lines = (line.decode() for line in service.stderr)
                    line = next(line for line in lines if "NATS" in line)
                finally:
                    service.kill()
            assert cause in line
            assert "hush" not in line
        system.nats_url = url
        gateway = system.serve("gateway", **{f"KEELWATCH_{k}": str(v) for k, v in tls.items()})
        assert system.api.http.get("/readyz").is_success
        assert "hush" not in system.log_of(gateway)


def new_key(prefix):
    return nkeys.from_seed(nkeys.encode_seed(secrets.token_bytes(32), prefix))


def jwt(kind, key, issuer, **claims):
    def encode(data):
        return base64.urlsafe_b64encode(data).rstrip(b"=")

    body = {"sub": key.public_key.decode(), "iss": issuer.public_key.decode()}
    body["nats"] = {"type": kind, "version": 2, **claims}
    parts = {"typ": "JWT", "alg": "ed25519-nkey"}, body
    text = b".".join(encode(json.dumps(part).encode()) for part in parts)
    return (text + b"." + encode(issuer.sign(text))).decode()


async def test_a_credentials_file_signs_in(tmp_path):
    prefixes = nkeys.PREFIX_BYTE_OPERATOR, nkeys.PREFIX_BYTE_ACCOUNT, nkeys.PREFIX_BYTE_USER
    operator, account, user = map(new_key, prefixes)
    limits = {"subs": -1, "data": -1, "payload": -1}
    known = jwt("account", account, operator, limits=limits | {"conn": -1})
    config = f"""
        operator: "{jwt("operator", operator, operator)}"
        resolver: MEMORY
        resolver_preload {{{account.public_key.decode()}: "{known}"}}
    """
    file = tmp_path / "user.creds"
    file.write_text(
        f"-----BEGIN NATS USER JWT-----\n{jwt('user', user, account, **limits)}\n"
        "------END NATS USER JWT------\n\n"
        f"-----BEGIN USER NKEY SEED-----\n{user.seed.decode()}\n------END USER NKEY SEED------\n"
    )
    with server_of(tmp_path, config) as server:
        bus = Bus("test", Settings(nats_url=f"{LOOPBACK}:{server.port}", nats_credentials=file))
        await asyncio.wait_for(bus.connect(), 60)
        assert bus.connected
        await bus.client.close()


async def test_redis_is_reached_over_mutual_tls_only_if_it_is_trusted(system, tmp_path):
    """Valkey's wheel is built without TLS, so a proxy in front of it has the certificate."""
    port = urlsplit(system.redis_url).port
    eventually(lambda: is_listening(port))

    async def ping(host, **changes):
        ca, cert, key = certificates(tmp_path, host)
        context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH, cafile=ca)
        context.load_cert_chain(cert, key)
        context.verify_mode = ssl.CERT_REQUIRED
        with Link(port, context) as proxy:
            url = f"rediss://:{urlsplit(system.redis_url).password}@{LOOPBACK}:{proxy.port}"
            files = {"redis_ca": ca, "redis_cert": cert, "redis_key": key} | changes
            service = Service("test", Settings(nats_url=system.nats_url, redis_url=url, **files))
            async with service.closing:
                with ResultStore(service).redis() as redis:
                    return await redis.ping()

    assert await ping(LOOPBACK)
    with pytest.raises(UnavailableError, match="mismatch"):
        await ping("other.example")
    with pytest.raises(UnavailableError, match="CERTIFICATE_VERIFY_FAILED"):
        await ping(LOOPBACK, redis_ca=None)
    with pytest.raises(UnavailableError):
        await ping(LOOPBACK, redis_cert=None, redis_key=None)


def test_a_wrong_setting_is_named_and_no_secret_is_quoted(tmp_path):
    ca, cert, key = certificates(tmp_path)
    sound = {"nats_url": LOOPBACK, "redis_url": f"redis://{LOOPBACK}", "token": TOKEN}
    seed = new_key(nkeys.PREFIX_BYTE_ACCOUNT).seed.decode()
    for changes, cause in (
        ({"nats_url": f"nats://me:hush/hush@{LOOPBACK}"}, "NATS_URL is not a URL"),
        ({"nats_url": f"nats://me:12#hush@{LOOPBACK}"}, "NATS_URL is not a URL"),
        ({"nats_url": f"nats://me:hush,hush@{LOOPBACK}"}, "NATS_URL is not a URL"),
        ({"nats_url": f"a:hush@{LOOPBACK},b:hush@{LOOPBACK}"}, "NATS takes one user"),
        ({"redis_url": f"redis://:12/hush@{LOOPBACK}"}, "REDIS_URL is not a URL"),
        ({"redis_ca": ca}, "REDIS_URL must start with rediss://"),
        ({"nats_ca": tmp_path / "absent"}, "NATS_CA: cannot read .*absent: No such file"),
        ({"nats_ca": key}, "NATS_CA: .* holds no certificate"),
        ({"nats_cert": cert}, "NATS_CERT and KEELWATCH_NATS_KEY go together"),
        ({"nats_cert": cert, "nats_key": certificates(tmp_path)[2]}, "not a certificate and its"),
        ({"nats_cert": cert, "nats_key": "-----BEGIN hush"}, "NATS_KEY: cannot read the file"),
        ({"nats_credentials": ca}, "is not a NATS credentials file"),
        ({"nats_issuer_seed": "hush"}, "NATS_ISSUER_SEED is not the seed"),
        ({"nats_issuer_seed": seed}, "NATS_URL needs its password"),
    ):
        with pytest.raises(InputError, match=cause) as raised:
            build_service("gateway", Settings(**sound | changes))
        assert "hush" not in str(raised.value)


async def test_two_gateways_serve_devices_and_a_ship_on_a_cluster(system, tmp_path):
    made = subprocess.check_output([sys.executable, DEPLOY / "make_secrets.py"], text=True)  # noqa: ASYNC221
    variables = dict(line.split("=") for line in made.split())
    seed = {"KEELWATCH_NATS_ISSUER_SEED": variables.pop("KEELWATCH_NATS_ISSUER_SEED")}
    (tmp_path / "accounts.conf").symlink_to(DEPLOY / "accounts.conf")
    ca, cert, key = certificates(tmp_path)
    routes, leaves = ([free_port() for _ in range(3)] for _ in range(2))
    with ExitStack() as stack:
        nodes = []
        for route, leaf in zip(routes, leaves, strict=True):
            config = tmp_path / f"{route}.conf"
            config.write_text(f"""
                server_name: node{route}
                max_payload: 8MB
                jetstream {{store_dir: "{tmp_path / str(route)}"}}
                cluster {{
                  name: shore, listen: "{LOOPBACK}:{route}", no_advertise: true
                  routes: {json.dumps([f"nats://{LOOPBACK}:{port}" for port in routes])}
                }}
                leafnodes {{
                  listen: "{LOOPBACK}:{leaf}", no_advertise: true, authorization {{timeout: 10}}
                  tls {{cert_file: "{cert}", key_file: "{key}", timeout: 10}}
                }}
                include accounts.conf
            """)
            nodes.append(NatsServer(config, config.with_suffix(".log"), variables))
            stack.enter_context(nodes[-1])
        login = f"keelwatch:{variables['KEELWATCH_NATS_PASSWORD']}"
        for node in nodes[:2]:
            system.nats_url = f"nats://{login}@{LOOPBACK}:{node.port}"
            system.serve("gateway", KEELWATCH_STREAM_REPLICAS="3", **seed)
        records = Records(system.nats_url)
        secret, sent = await records.token(asset="9312345"), [b"%d" % n for n in range(300)]
        url = f"tls://ship:{secret}@{LOOPBACK}:{leaves[2]}"
        ship = stack.enter_context(Ship(tmp_path, "9312345", url, ca))
        await ship.send(*sent[1:])
        url = f"nats://{LOOPBACK}:{nodes[2].port}"
        async with client_of(url, token=secret, inbox_prefix="_INBOX.9312345") as device:
            await device.jetstream(timeout=30).publish(subjects.updates("9312345"), sent[0])
            assert set(await arrival(records, "9312345", sent)) == set(sent)
            await records.revoke(secret)
            await until(lambda: asyncio.sleep(0, device.is_closed))
        eventually(lambda: "Leafnode connection closed" in ship.log.read_text())


async def test_up_takes_devices_and_ships_over_tls_only(tmp_path):
    ca, cert, key = certificates(tmp_path)
    ports = {name: free_port() for name in ("nats", "mqtt", "leaf")}
    flags = [f"--{name}-port={port}" for name, port in ports.items()]
    files = {"KEELWATCH_DEVICE_CERT": str(cert), "KEELWATCH_DEVICE_KEY": str(key)}
    with up(tmp_path / "data", *flags, env=files | {"KEELWATCH_NATS_CA": str(ca)}, fresh=False):
        records = Records((tmp_path / "data" / "services-url").read_text())
        secret, url = await records.token(asset="tug"), f"nats://{LOOPBACK}:{ports['nats']}"
        with pytest.raises(nats.errors.Error, match="Authorization Violation"):
            async with client_of(url, token=secret):
                pass
        context = ssl.create_default_context(cafile=ca)
        async with client_of(url, token=secret, inbox_prefix="_INBOX.tug", tls=context) as device:
            await device.jetstream(timeout=30).publish(subjects.updates("tug"), b"nats")
        login = {"username": "any", "password": secret}
        paho.mqtt.publish.single(
            "keelwatch/v1/updates/tug",
            b"mqtt",
            1,
            False,
            LOOPBACK,
            ports["mqtt"],
            "tug",
            auth=login,
            tls=context,
        )
        url = f"tls://ship:{secret}@{LOOPBACK}:{ports['leaf']}"
        with Ship(tmp_path, "tug", url, ca) as ship:
            await ship.send(b"ship")
            sent = [b"nats", b"mqtt", b"ship"]
            assert await arrival(records, "tug", sent) == sent
