"""The base classes and field types that every contract shares."""

import difflib
import math
import re
import unicodedata
from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import (
    AfterValidator,
    AwareDatetime,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    ValidationError,
    WithJsonSchema,
    model_validator,
)
from pydantic_core import InitErrorDetails, PydanticCustomError

Location = tuple[str | int, ...]


class Problem(NamedTuple):
    """What is wrong with an input, and the path of keys and row indices that leads to it."""

    location: Location
    message: str


class Input(BaseModel):
    """Something a user writes. Unknown keys are refused, so that a typo is never ignored."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        serialize_by_alias=True,
        defer_build=True,
    )


class Checked(Input):
    """An input whose fields must also agree with each other."""

    def problems(self) -> Iterator[Problem]:
        """Yield every disagreement between fields that are valid on their own."""
        yield from ()

    @model_validator(mode="after")
    def _refuse_problems(self) -> Self:
        details = [
            InitErrorDetails(
                type=PydanticCustomError("problem", "{message}", {"message": message}),
                loc=location,
                input=None,
            )
            for location, message in self.problems()
        ]
        if details:
            raise ValidationError.from_exception_data(type(self).__name__, details)
        return self


class Output(BaseModel):
    """Something Keelwatch writes. Unknown keys are skipped, so that releases may add fields."""

    model_config = ConfigDict(
        use_attribute_docstrings=True,
        validate_by_name=True,
        serialize_by_alias=True,
        ser_json_inf_nan="strings",
        defer_build=True,
    )


class Message(Output):
    """An output that travels or is stored on its own, and so states its format version."""

    version: Literal[1] = 1


@lru_cache(maxsize=2**14)  # a fleet repeats the same few ids in every update
def normal_id(name: str) -> str:
    """Put an id in the form in which it is compared, or raise ValueError."""
    name = unicodedata.normalize("NFC", name.strip())
    if not name:
        raise ValueError("an id cannot be empty")
    if not name.isprintable():
        raise ValueError(f"{name!r} holds a line break or another invisible character")
    return name


def _check_path_name(name: str) -> str:
    if "/" in name or name in (".", ".."):
        raise ValueError(f"{name!r} cannot be part of a URL; use an id with no slash")
    return name


def _check_time(time: datetime) -> datetime:
    # A bare number is read as seconds since 1970, so "20260301" would pass for August 1970.
    if not 1971 <= time.year < 2200:
        raise ValueError("write a time from 1971 to 2199 as in 2026-03-01T10:00:00Z")
    return time.astimezone(UTC)


def _refuse_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"a number is needed, not {str(value).lower()}")
    return value


def _refuse_non_finite(value: Any) -> Any:
    """A number may stand for a text, but a program writes NaN for one that is missing."""
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError(f"a text is needed, not {value}")
    return value


_SECONDS = {"s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400, "w": 604800, "y": 31536000}
_DURATION = r"\s*(\d{1,12}(?:\.\d+)?)\s*(s|min|m|h|d|w|y)\s*"


def _parse_duration(value: Any) -> timedelta:
    if isinstance(value, timedelta):
        return value
    match = re.fullmatch(_DURATION, value) if isinstance(value, str) else None
    seconds = float(match[1]) * _SECONDS[match[2]] if match else 0
    if not 0.001 <= seconds <= 100 * _SECONDS["y"]:
        raise ValueError(f"{value!r} is not a duration; write it as 30s, 10m, 6h, 30d, 2w or 1y")
    return timedelta(seconds=seconds)


def format_duration(duration: timedelta) -> str:
    """Write a duration in the largest unit that leaves a whole number: 90m, 2h, 30d."""
    seconds = duration.total_seconds()
    unit = next((unit for unit in "dhm" if seconds % _SECONDS[unit] == 0), "s")
    return f"{seconds / _SECONDS[unit]:.15g}{unit}"


_FINITE = BeforeValidator(_refuse_non_finite)

Id = Annotated[
    str, Field(max_length=200, coerce_numbers_to_str=True), AfterValidator(normal_id), _FINITE
]
PathId = Annotated[Id, AfterValidator(_check_path_name)]
Text = Annotated[str, Field(max_length=10_000, coerce_numbers_to_str=True), _FINITE]
Number = Annotated[float, BeforeValidator(_refuse_boolean)]
Time = Annotated[AwareDatetime, AfterValidator(_check_time)]
Duration = Annotated[
    timedelta,
    BeforeValidator(_parse_duration),
    PlainSerializer(format_duration, when_used="json"),
    WithJsonSchema({"type": "string", "pattern": f"^{_DURATION}$", "examples": ["10m", "30d"]}),
]


def fold_word(word: str) -> str:
    """Reduce a term to the form in which it is compared: "Very  Poor" becomes "very_poor"."""
    return re.sub(r"[\s_-]+", "_", word.strip().casefold())


def unknown(kind: str, name: str, known: Collection[str]) -> str:
    """Say that a name is unknown, with the closest known one or a short list of them."""
    if len(known) <= 8:
        return f"unknown {kind} {name!r}; " + (
            f"choose from {', '.join(known)}" if known else "there are none"
        )
    folded = {other.casefold(): other for other in known} if len(known) <= 1000 else {}
    close = difflib.get_close_matches(name.casefold(), folded, n=1)
    return f"unknown {kind} {name!r}" + (f"; did you mean {folded[close[0]]!r}?" if close else "")


def name_some(names: Sequence[str], most: int = 10) -> str:
    """List names for a message, and count those beyond the first few."""
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def repeats(table: str, keys: Iterable[Hashable], what: str = "id") -> Iterator[Problem]:
    """Yield a problem for each row of a table whose key an earlier row has."""
    seen: set[Hashable] = set()
    for row, key in enumerate(keys):
        if key in seen:
            yield Problem((table, row), f"the {what} {key!r} appears twice")
        seen.add(key)
