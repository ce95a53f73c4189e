"""`keelwatch ready`: whether an asset may start an operation."""

import json
from contextlib import closing
from enum import StrEnum
from typing import Annotated, Any
from urllib.parse import quote

import typer

from keelwatch.cli.data_folder import DEFAULT, DataDir
from keelwatch.errors import InputError

_EXIT_CODES = {"go": 0, "advisory": 3, "no_go": 4}


class ReadyFormat(StrEnum):
    TEXT = "text"
    JSON = "json"


def ready(
    asset: Annotated[str, typer.Argument(help="The asset's id.")],
    mode: Annotated[
        str | None, typer.Option(help="The mode to ask about. By default, its present one.")
    ] = None,
    output: Annotated[ReadyFormat, typer.Option("--format")] = ReadyFormat.TEXT,
    data_dir: DataDir = DEFAULT,
) -> None:
    """Say whether an asset may start an operation.

    It exits with 0 for go, 3 for advisory and 4 for no-go. With 1 or 2 there is no answer.

    Example: keelwatch ready psv-1 --mode dp
    """
    from keelwatch.cli.client import Client

    if "/" in asset or asset in ("", ".", ".."):
        raise InputError(f"{asset!r} is not an asset's id; `keelwatch status` lists them")
    with closing(Client.find(data_dir)) as client:
        path = f"/assets/{quote(asset, safe='')}/readiness"
        answer = client.call("GET", path, params={} if mode is None else {"mode": mode})
    if output is ReadyFormat.JSON:
        print(json.dumps(answer, indent=2, ensure_ascii=False))
    else:
        _print_answer(answer)
    raise typer.Exit(_EXIT_CODES[answer["status"]])


def _print_answer(answer: dict[str, Any]) -> None:
    from keelwatch.domain.checks import STATUS_WORDS

    subject = ", ".join(filter(None, (answer["name"], answer["mode_name"])))
    heading = f"{STATUS_WORDS[answer['status']]}: {subject}" + " (simulated)" * answer["simulated"]
    for line in (heading, *(f"- {reason}" for reason in answer["reasons"])):
        print("".join(letter if letter.isprintable() else " " for letter in line))
