"""Templates to markup, with users' text escaped, and the stylesheets that the markup needs."""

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
        "time": wording.describe_time,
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
    "value": wording.describe_value,
}


def render(template: str, **values: Any) -> Markup:
    return Markup(_TEMPLATES.get_template(template).render(values))
