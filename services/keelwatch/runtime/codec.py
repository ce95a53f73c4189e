"""A message's bytes on the bus: JSON, deflated when it is large."""

import re
import zlib
from collections.abc import Mapping
from typing import NewType

from pydantic import BaseModel, ValidationError

from keelwatch.errors import InputError, UnavailableError, explain, problems_in
from keelwatch_contracts.channels import M

ENCODING = "Content-Encoding"
_PLAIN_UP_TO = 256 * 2**10
_MOST_INFLATED = 256 * 2**20
_VERSION = re.compile(rb'\{"version":(\d{1,9})\b')

Json = NewType("Json", bytes)
"""A message that is already encoded, which a quick path passes on in place of its model."""


def to_json(message: BaseModel) -> Json:
    return Json(message.model_dump_json().encode())


def pack(message: BaseModel | Json) -> tuple[bytes, dict[str, str]]:
    """The payload and the headers that carry a message."""
    data = message if isinstance(message, bytes) else to_json(message)
    if len(data) <= _PLAIN_UP_TO:
        return data, {}
    return zlib.compress(data, 3), {ENCODING: "deflate"}


def inflate(payload: bytes, headers: Mapping[str, str] | None) -> bytes:
    """The JSON in a payload."""
    if not headers or headers.get(ENCODING) != "deflate":
        return payload
    inflater = zlib.decompressobj()
    try:
        data = inflater.decompress(payload, _MOST_INFLATED)
    except zlib.error as error:
        raise InputError(f"the payload is not deflated, as its header says: {error}") from None
    if not inflater.eof:
        raise InputError("the deflated payload is cut short, or inflates to over 256 MiB")
    return data


def parse(kind: type[M], data: bytes) -> M:
    """Validate JSON as a message of one kind."""
    try:
        return kind.model_validate_json(data)
    except ValidationError as error:
        raise InputError(explain(problems_in(error))) from None


def parse_unless_later(kind: type[M], data: bytes, name: str) -> M:
    """Validate a message from another service. Only one of a later version is worth waiting on."""
    try:
        return parse(kind, data)
    except InputError:
        stated = _VERSION.match(data)
        if stated and int(stated[1]) > kind.model_fields["version"].default:
            return parse_record(kind, data, name)
        raise


def parse_record(kind: type[M], data: bytes, name: str) -> M:
    """Validate JSON that only Keelwatch writes."""
    try:
        return parse(kind, data)
    except InputError as error:
        # A later release wrote it. Waiting for the upgrade loses nothing; a refusal would.
        raise UnavailableError(f"this release cannot read {name}: {error}") from None
