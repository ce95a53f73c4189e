"""`keelwatch dead-letters`: the messages that could not be used."""

import json
from contextlib import closing
from typing import TYPE_CHECKING, Annotated, Any

import typer

from keelwatch.cli.console import counted, say
from keelwatch.cli.data_folder import DEFAULT, DataDir
from keelwatch.errors import InputError
from keelwatch.reports.terminal import print_table

if TYPE_CHECKING:
    from keelwatch.cli.client import Client

app = typer.Typer(
    name="dead-letters",
    help="List, resend or discard the messages that could not be used.\n\n"
    "Example: keelwatch dead-letters list",
    no_args_is_help=True,
)

Ids = Annotated[list[int] | None, typer.Argument(metavar="[ID]...", help="As `list` shows them.")]
Every = Annotated[bool, typer.Option("--all", help="Every dead letter.")]

_PAGE = 1000


@app.command("list")
def list_letters(
    as_json: Annotated[bool, typer.Option("--json", help="JSON Lines, with each message.")] = False,
    data_dir: DataDir = DEFAULT,
) -> None:
    """Show the dead letters, oldest first.

    Example: keelwatch dead-letters list
    """
    from keelwatch.cli.client import Client

    with closing(Client.find(data_dir)) as client:
        letters = _all(client)
    if not letters:
        say("There are no dead letters.")
    elif as_json:
        print(*map(json.dumps, letters), sep="\n")
    else:
        rows = (
            (each["id"], each["at"][:19] + "Z", each["asset"] or each["service"], each["reason"])
            for each in letters
        )
        print_table((">Id", "Set aside", "Asset or service", "Reason"), rows)


@app.command()
def resend(ids: Ids = None, every: Every = False, data_dir: DataDir = DEFAULT) -> None:
    """Send dead letters again. One that is still unusable comes back under a new id.

    Example: keelwatch dead-letters resend --all
    """
    _act("resend", "sent again", ids, every, data_dir)


@app.command()
def discard(ids: Ids = None, every: Every = False, data_dir: DataDir = DEFAULT) -> None:
    """Delete dead letters for good.

    Example: keelwatch dead-letters discard 12 13
    """
    _act("discard", "discarded", ids, every, data_dir)


def _act(action: str, outcome: str, ids: list[int] | None, every: bool, data_dir: DataDir) -> None:
    from keelwatch.cli.client import Client

    if bool(ids) == every:
        raise InputError(f"name the dead letters to {action} by their ids, or pass --all")
    done = 0
    refused: list[dict[str, Any]] = []
    with closing(Client.find(data_dir)) as client:
        ids = ids or [letter["id"] for letter in _all(client)]
        for start in range(0, len(ids), _PAGE):
            body = {"ids": ids[start : start + _PAGE]}
            answer = client.call("POST", f"/dead-letters/{action}", json=body)
            done, refused = done + len(answer["done"]), refused + answer["refused"]
    print(f"{counted(done, 'dead letter')} {outcome}")
    if refused:
        raise InputError("\n".join(f"dead letter {r['id']}: {r['reason']}" for r in refused))


def _all(client: "Client") -> list[dict[str, Any]]:
    letters, after = [], 0
    while after is not None:
        page = client.call("GET", "/dead-letters", params={"after": after, "limit": _PAGE})
        letters += page["letters"]
        after = page["next_after"]
    return letters
