"""The study schemas: one module for each method, named after it, which exposes `STUDY`."""

import importlib
import pkgutil
from functools import reduce
from operator import or_
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import SerializeAsAny, WrapValidator

from keelwatch_contracts.base import unknown
from keelwatch_contracts.study import Study

STUDY_TYPES: dict[str, type[Study]] = {
    module.name: importlib.import_module(f"{__name__}.{module.name}").STUDY
    for module in pkgutil.iter_modules(__path__)
}


def study_type(method: object) -> type[Study]:
    """Find a method's study class, or raise ValueError."""
    if not isinstance(method, str):
        raise ValueError(f"a study needs a method; choose from {', '.join(STUDY_TYPES)}")
    if method not in STUDY_TYPES:
        raise ValueError(unknown("method", method, STUDY_TYPES))
    return STUDY_TYPES[method]


def traits_of(method: str) -> type[Study]:
    """The class that holds a method's traits. A method of a later release gets the defaults."""
    return STUDY_TYPES.get(method, Study)


def parse_study(data: Any) -> Study:
    """Validate a study of whichever method it names."""
    if isinstance(data, Study):
        return data
    return study_type(data.get("method") if isinstance(data, dict) else None).model_validate(data)


if TYPE_CHECKING:
    AnyStudy = Study
else:
    # The union gives the JSON Schema. Validating by it would report every method's objections.
    AnyStudy = Annotated[
        reduce(or_, STUDY_TYPES.values()),
        WrapValidator(lambda data, _: parse_study(data)),
        SerializeAsAny(),
    ]
