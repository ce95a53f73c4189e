"""The limits that every reader of nested data keeps, and the bound on a parser's memory."""

import sys
from contextlib import suppress
from typing import Any, Literal

MAX_VALUES = 2_000_000
"""Counted with aliases expanded."""
MAX_DEPTH = 50
TOO_MANY = f"more than the limit of {MAX_VALUES:,} values"
TOO_DEEP = f"nested deeper than the limit of {MAX_DEPTH}"


def check_nesting(value: Any) -> None:
    """Raise ValueError if parsed JSON is past a limit."""
    level, values = [value], 0
    for _ in range(MAX_DEPTH + 1):
        nests = [v.values() if type(v) is dict else v for v in level if type(v) in (dict, list)]
        if (values := values + sum(map(len, nests))) > MAX_VALUES:
            raise ValueError(TOO_MANY)
        if not (level := [inner for nest in nests for inner in nest]):
            return
    raise ValueError(TOO_DEEP)


def limit_memory(kind: Literal["RLIMIT_AS", "RLIMIT_DATA"], size: int) -> None:
    """Bound this whole process, which leaves no core file if it then aborts."""
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):  # macOS refuses, and so does a lower limit in force
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(getattr(resource, kind), (size, size))
