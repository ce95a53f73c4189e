"""The signed answers that a NATS server takes from its auth callout."""

import base64
import json
import secrets
import time
from typing import Any

import nkeys  # type: ignore[import-untyped]

from keelwatch.errors import InputError
from keelwatch.runtime.settings import PREFIX

Claims = dict[str, Any]


def new_seed() -> str:
    seed: bytes = nkeys.encode_seed(secrets.token_bytes(32), nkeys.PREFIX_BYTE_ACCOUNT)
    return seed.decode()


def claims_of(jwt: bytes) -> Claims:
    """Read a JWT without checking its signature."""
    claims: Claims = json.loads(base64.urlsafe_b64decode(jwt.split(b".")[1] + b"=="))
    return claims


class Issuer:
    """An account key. The server knows its public half."""

    def __init__(self, seed: str) -> None:
        try:
            self._key = nkeys.from_seed(seed.encode())
            self.public_key: str = self._key.public_key.decode()
        except (nkeys.NkeysError, ValueError):
            self.public_key = ""
        if not self.public_key.startswith("A"):
            raise InputError(
                f"{PREFIX}NATS_ISSUER_SEED is not the seed of an account key, which starts with "
                "SA; deploy/nats/make_secrets.py makes one"
            )

    def sign(self, kind: str, claims: Claims, nats: Claims) -> str:
        """A JWT, with `nats` as the claims that are NATS's own."""
        header = {"typ": "JWT", "alg": "ed25519-nkey"}
        body = claims | {
            "iss": self.public_key,
            "iat": int(time.time()),
            "nats": nats | {"type": kind, "version": 2},
        }
        text = ".".join(_encode(json.dumps(part).encode()) for part in (header, body))
        return f"{text}.{_encode(self._key.sign(text.encode()))}"


def _encode(data: bytes) -> str:
    return base64.urlsafe_b64encode(data).decode().rstrip("=")
