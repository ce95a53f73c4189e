"""The pinned releases, and the comparison of their answers with the present ones.

`make_pins.py` makes a pin and describes its files. Never edit or remake one.
"""

import json
import math
from contextlib import closing, contextmanager
from datetime import UTC, datetime, timedelta
from fnmatch import fnmatchcase
from pathlib import Path
from urllib.parse import urlsplit

from jsonschema import Draft202012Validator

from tests.live import TOKEN, Api, up
from tests.release.known_faults import KNOWN_FAULTS

NOT_PROMISED = (
    # An upgrade may assess an asset again, and updates are not always batched alike.
    "/assets* *assessments/*/state_revision",
    "/assets* *assessments/*/changed_at",
    "/assets/*/assessments/* state_revision",
    "/assets/*/components state_revision",
    # These describe the moment of the request.
    "* lagging",
    # These are totals of entries that are compared one by one, and later releases may add alerts.
    "/assets levels",
    "/alerts* total",
    "/alerts* states",
    "/alerts* hidden_active",
)
"""Patterns of places. A place is a route, a space, and the path to a value in its answer."""

_KEYS = {
    **dict.fromkeys(("assets", "alerts", "components", "items", "studies"), "id"),
    **dict.fromkeys(("tokens", "links", "letters"), "id"),
    "assessments": "study",
}
"""The lists whose entries are matched by a key. All others are matched by position."""
_GROWING = ("log", "points", "revisions", "flags", "warnings")
"""The lists that may gain entries at their end."""
_GOOD_GRADES = {
    "5a2c58d": (
        ("tug-smoothed", "rope", "2026-03-01T09:00:00Z"),
        ("tug-cleared", "compressor", "2026-03-02T13:00:00Z"),
    )
}
"""By release, the asset, the component and the time of each grade that is better than normal."""
_MARGIN = timedelta(hours=1)
"""What expires so soon counts as expired, since it might expire during a test."""


class Pin:
    def __init__(self, folder):
        self.folder, self.inputs, self.release = folder, folder / "inputs", folder.name
        self.answers, self.facts, self.traffic, self.schemas = (
            json.loads((folder / f"{name}.json").read_text("utf-8"))
            for name in ("answers", "facts", "traffic", "schemas")
        )
        self.faults = KNOWN_FAULTS.get(self.release, ())

    def __str__(self):
        return self.release

    def is_older_than(self, **span):
        return has_passed(datetime.fromisoformat(self.facts["made_at"]) + timedelta(**span))

    def link_has_expired(self):
        return has_passed(datetime.fromisoformat(self.facts["link"]["expires"]))

    def changed_by_time(self):
        """Shelving, dead letters and links have a longest life, and good grades lapse."""
        for asset, component, graded in _GOOD_GRADES.get(self.release, ()):
            if has_passed(datetime.fromisoformat(graded) + timedelta(days=365)):
                yield from _scores_of(asset, component)
        if self.is_older_than(days=90):
            yield "/dead-letters letters"
            for field in ("state", "state_at", "state_by", "shelved_until"):
                yield f"/alerts?asset=tug-shelved alerts/*/{field}"
        if self.link_has_expired():
            yield f"* */{self.facts['link']['id']}/state"

    def losses(self, route, pinned, present):
        """Each value of a pinned answer that the present one lacks or has changed, in words."""
        faulty = (place for fault in self.faults for place in fault.places)
        left_out = (*NOT_PROMISED, *faulty, *self.changed_by_time())
        return [
            f"{route} {'/'.join(path)}: {change}"
            for path, change in _changes(pinned, present, ())
            if not any(
                fnmatchcase(f"{route} {'/'.join(path[:depth])}", pattern)
                for pattern in left_out
                for depth in range(len(path) + 1)
            )
        ]

    def validate(self, method, route, answer):
        """Fail unless the release's commands could parse this answer."""
        schema = self.schemas[f"{method} /{route.split('/')[1]}"]
        Draft202012Validator(schema).validate(answer)


PINS = [Pin(file.parent) for file in sorted(Path(__file__).parent.glob("*/facts.json"))]


def has_passed(time):
    return datetime.now(UTC) + _MARGIN > time


def _scores_of(asset, component):
    """The places that one component's grade bears on. The level is not among them."""
    for field in ("progress", "assessments/*/score", "assessments/*/progress", "*/drivers"):
        yield f"/assets assets/{asset}/{field}"
        yield f"/assets/{asset} {field}"
    for field in ("score", "progress", "drivers", "condition", "items", "details"):
        yield f"/assets/{asset}/assessments/* {field}"
    yield f"/assets/{asset}/components components/{component}"


def route_of(exchange):
    return urlsplit(exchange["url"]).path.removeprefix("/api/v1")


def replay(api, exchange):
    """Make a recorded request again, with the token of `api`."""
    return api.http.request(
        exchange["method"], exchange["url"], headers=exchange["headers"], json=exchange["body"]
    )


@contextmanager
def running(folder, environment, token=TOKEN):
    """`keelwatch up` on a folder, and its API."""
    with up(folder, env=environment, fresh=False) as (_, link):
        api = Api(f"http://{urlsplit(link).netloc}", token)
        with closing(api.http):
            yield api


def _changes(old, new, path):
    if isinstance(old, list) and isinstance(new, list):
        key = _KEYS.get(path[-1])
        if key and all(isinstance(entry, dict) and key in entry for entry in (*old, *new)):
            old, new = ({entry[key]: entry for entry in each} for each in (old, new))
        else:
            if len(new) > len(old) and path[-1] not in _GROWING:
                yield path, f"gained {new[len(old) :]!r}"
            old, new = dict(enumerate(old)), dict(enumerate(new))
    if isinstance(old, dict) and isinstance(new, dict):
        for name, value in old.items():
            if name in new:
                yield from _changes(value, new[name], (*path, str(name)))
            else:
                yield (*path, str(name)), f"lost {value!r}"
    elif not _is_same(old, new):
        yield path, f"was {old!r}, and is {new!r}"


def _is_same(old, new):
    if isinstance(old, float) and type(new) in (int, float):  # processors round differently
        return math.isclose(old, new, rel_tol=1e-6, abs_tol=1e-12)
    return type(old) is type(new) and old == new
