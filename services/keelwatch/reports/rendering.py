"""Templates to markup, with users' text escaped, and the stylesheets that the markup needs."""

from contextvars import ContextVar
from datetime import UTC, tzinfo
from functools import cache
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from keelwatch.domain import wording
from keelwatch.reports import figures
from keelwatch.version import __version__

DOCUMENT_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; base-uri 'none'"
"""What a file that stands alone may use: its own styles, and nothing else."""
_ZONE: ContextVar[tzinfo] = ContextVar("zone", default=UTC)
"""Of the template that is being rendered. An imported macro cannot see a template's values."""


@cache
def stylesheet(name: str) -> Markup:
    """One of the files in `styles`."""
    return Markup((files("keelwatch.reports") / "styles" / f"{name}.css").read_text("utf-8"))


def templates_of(package: str) -> Environment:
    """A package's templates, with the wording that pages and reports share."""
    templates = Environment(
        loader=PackageLoader(package),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    templates.filters |= {
        "figures": wording.describe_figures,
        "main_cause": wording.describe_main_cause,
        "risk": wording.describe_risk,
        "upfirst": lambda text: text[:1].upper() + text[1:],
    }
    return templates


_TEMPLATES = templates_of("keelwatch.reports")
_TEMPLATES.globals |= {
    "stylesheet": stylesheet,
    "version": __version__,
    "DOCUMENT_POLICY": DOCUMENT_POLICY,
}
_TEMPLATES.filters |= {
    "anchor": figures.anchor,
    "figure": figures.figure,
    "kind": lambda value: type(value).__name__,
    "probability": figures.probability,
    "time": lambda time: wording.describe_time(time, _ZONE.get()),
    "value": wording.describe_value,
}


def render(template: str, zone: tzinfo = UTC, **values: Any) -> Markup:
    """Every time is shown in `zone`."""
    token = _ZONE.set(zone)
    try:
        return Markup(_TEMPLATES.get_template(template).render(values))
    finally:
        _ZONE.reset(token)
