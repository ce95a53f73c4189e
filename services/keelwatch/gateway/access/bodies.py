"""The limits on a request's body, which are checked before anything parses it."""

from starlette.exceptions import HTTPException
from starlette.requests import HTTPConnection
from starlette.types import Message, Receive

from keelwatch.formats.limits import MAX_DEPTH, MAX_VALUES, TOO_DEEP, TOO_MANY

_NOT_PUNCTUATION = bytes(set(range(256)) - set(b'"[]{},'))
_AS_LISTS = bytes.maketrans(b"{}", b"[]")


def limited(request: HTTPConnection, receive: Receive, limit: int, *, is_json: bool) -> Receive:
    """Refuse a stated length at once, and any other body as soon as it passes the limit."""
    too_large = HTTPException(413, f"the body is over the limit of {limit // 2**20} MiB")
    if int(request.headers.get("Content-Length", 0)) > limit:
        raise too_large
    size, chunks = 0, []

    async def counted() -> Message:
        nonlocal size
        message = await receive()
        size += len(chunk := message.get("body", b""))
        if size > limit:
            raise too_large
        if is_json:
            chunks.append(chunk)
            if not message.get("more_body"):
                check_json(b"".join(chunks))
                chunks.clear()
        return message

    return counted


def check_json(body: bytes) -> None:
    """Measure JSON by its punctuation, which costs far less time and memory than parsing it."""
    if b"\0" in body[:4]:
        raise HTTPException(422, "the body is not in UTF-8")
    unescaped = body.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = unescaped.translate(_AS_LISTS, _NOT_PUNCTUATION).replace(b'""', b"")
    too_many = HTTPException(413, f"the body holds {TOO_MANY}")
    if marks.count(b'"') > 4 * MAX_VALUES:  # a key and a text for each value
        raise too_many
    outside_texts = b"".join(marks.split(b'"')[::2])
    if outside_texts.count(b",") + outside_texts.count(b"[") > MAX_VALUES:
        raise too_many
    nests = outside_texts.replace(b",", b"")
    for _ in range(MAX_DEPTH):
        nests = nests.replace(b"[]", b"")
    if b"[]" in nests or b"[" * MAX_DEPTH in nests:
        raise HTTPException(422, f"the body is {TOO_DEEP}")
