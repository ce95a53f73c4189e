from datetime import UTC, datetime
from types import SimpleNamespace

import pytest

from keelwatch.devices import connections
from keelwatch.devices.revocation import RevocationEnforcer
from keelwatch_contracts.tokens import Token

ADMIN = Token(id="a" * 64, name="admin", role="admin", by="", at=datetime.now(UTC))
REVOKED = connections.Connection("server", 1, "b" * 64)


@pytest.mark.parametrize("sign", ["knock", "reconnection", "connection"])
async def test_an_unused_account_is_rarely_listed_and_after_any_sign_always(sign, monkeypatch):
    present, looks, closed, stats = [], [], [], {"reconnects": 0}

    async def connections_in(*_):
        looks.append(now)
        return present

    async def close(_, connection):
        closed.append(connection)

    async def holding_at(_):
        return {}

    monkeypatch.setattr(connections, "connections_in", connections_in)
    monkeypatch.setattr(connections, "close", close)
    bus = SimpleNamespace(client=SimpleNamespace(stats=stats))
    watch = RevocationEnforcer(
        bus, SimpleNamespace(holding_at=holding_at), ADMIN, "devices", lambda: now
    )
    for now in range(91):  # noqa: B007 (the clock reads it)
        await watch.review()
    assert looks == [0, 1, 3, 7, 15, 31, 61]

    if sign == "knock":
        watch.on_auth_request()
    stats["reconnects"] = int(sign == "reconnection")
    for now in range(91, 95):
        present = [REVOKED] if now == 94 or (now, sign) == (91, "connection") else []
        assert await watch.review() == {}
    assert looks[7:] == [91, 92, 93, 94]
    assert closed == [REVOKED] * (1 + (sign == "connection"))
