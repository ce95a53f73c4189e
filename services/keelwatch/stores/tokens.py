"""Access tokens, by the digest of their secret. The record of an ended token is kept."""

import hashlib
import re
import secrets
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from keelwatch.runtime import streams
from keelwatch.runtime.bus import Bus, ConflictError, Stored
from keelwatch_contracts import channels
from keelwatch_contracts.tokens import Role, Token


def new_secret() -> str:
    """Its prefix lets logs and scanners of source code recognise it."""
    return f"kw_{secrets.token_hex(20)}"


def digest_of(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def is_digest(text: str) -> bool:
    """Nothing else may become part of a subject, where it could be a wildcard."""
    return bool(re.fullmatch("[0-9a-f]{64}", text))


class TokenStore:
    def __init__(self, bus: Bus) -> None:
        self._bus = bus

    async def make(
        self,
        name: str,
        role: Role,
        *,
        by: str,
        asset: str | None = None,
        life: timedelta | None = None,
    ) -> tuple[Token, str]:
        """A token and its secret."""
        secret, now = new_secret(), datetime.now(UTC)
        token = Token(id=digest_of(secret), name=name, role=role, asset=asset, by=by, at=now)
        token.expires = now + life if life else None
        await self._bus.store(channels.TOKENS.subject(token.id), token)
        return token, secret

    async def find(self, digest: str) -> Token | None:
        """The token with this id, unless it is revoked or expired."""
        stored = await self._stored(digest)
        token = stored.as_record(Token) if stored else None
        return token if token and token.holds_at(datetime.now(UTC)) else None

    async def written(self, after: int = 0) -> dict[str, Token]:
        """By id, every token that was made or revoked after a sequence of the stream."""
        found = await self._bus.read_all(streams.TOKENS, channels.TOKENS.pattern(), after=after)
        return {token.id: token for token in (stored.as_record(Token) for stored in found)}

    async def revoke(self, digest: str, by: str) -> Token | None:
        """The token as it now stands, if there is one. The first revocation stays on record."""
        while stored := await self._stored(digest):
            token = stored.as_record(Token)
            with suppress(ConflictError):
                if token.revoked_at is None:
                    token.revoked_at, token.revoked_by = datetime.now(UTC), by
                    subject = channels.TOKENS.subject(digest)
                    await self._bus.store(subject, token, after=(subject, stored.sequence))
                return token
        return None

    async def _stored(self, digest: str) -> Stored[Token] | None:
        if not is_digest(digest):
            return None
        return await self._bus.last(streams.TOKENS, channels.TOKENS.subject(digest))
