"""`keelwatch events` and `keelwatch imports`: what is in an asset's record."""

import json
from contextlib import closing
from datetime import datetime
from enum import StrEnum
from typing import Annotated

import typer

from keelwatch.cli.console import say
from keelwatch.cli.data_folder import DEFAULT, DataDir
from keelwatch.reports.terminal import print_table


class Format(StrEnum):
    TABLE = "table"
    JSON = "json"
    CSV = "csv"


class Kind(StrEnum):
    INSPECTION = "inspection"
    OUTAGE = "outage"
    FAILURE = "failure"
    REPAIR = "repair"
    TEST = "test"
    MODE = "mode"


Timezone = Annotated[
    str | None, typer.Option(metavar="ZONE", help="Of times typed and shown. Default: the asset's.")
]


def events(
    asset: Annotated[str, typer.Argument(help="The asset's id.")],
    *,
    component: Annotated[str | None, typer.Option(metavar="ID", help="Only its events.")] = None,
    kind: Annotated[Kind | None, typer.Option(help="Only events of this kind.")] = None,
    by: Annotated[str | None, typer.Option(metavar="NAME", help="Only their reports.")] = None,
    since: Annotated[str | None, typer.Option(metavar="TIME", help="From this time.")] = None,
    until: Annotated[str | None, typer.Option(metavar="TIME", help="Up to this time.")] = None,
    import_id: Annotated[
        str | None, typer.Option("--import", metavar="ID", help="Only what this import brought.")
    ] = None,
    every: Annotated[bool, typer.Option("--all", help="Voided events too.")] = False,
    output: Annotated[
        Format, typer.Option("--format", help="`replay` reads the JSON Lines and the CSV.")
    ] = Format.TABLE,
    timezone: Timezone = None,
    data_dir: DataDir = DEFAULT,
) -> None:
    """List an asset's inspections, outages, failures and repairs with their ids, oldest first.

    Example: keelwatch events tug-01 --kind failure --all
    """
    from keelwatch.cli.client import Client
    from keelwatch.cli.record_client import Zones, read_events
    from keelwatch.cli.record_output import print_events, print_events_as_csv

    with closing(Client.find(data_dir)) as client:
        zones = Zones(client, timezone)
        found = read_events(
            client,
            asset,
            component=component,
            kind=kind and kind.value,
            by=by,
            since=zones.read("--since", since, asset),
            until=zones.read("--until", until, asset),
            import_id=import_id,
            all=True,  # without it, tests and modes are left out too
        )
    found = [event for event in found if every or not event.get("voided")]
    if not found:
        say(f"{asset} has no such events.")
    if output is Format.CSV:
        print_events_as_csv(found)
    elif output is Format.JSON:
        for event in found:
            print(json.dumps(event))
    elif found:
        print_events(found, zones)


def imports(
    asset: Annotated[str | None, typer.Option(metavar="ID", help="Only this asset's.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="JSON Lines.")] = False,
    data_dir: DataDir = DEFAULT,
) -> None:
    """List the logs and batches of events that were sent, newest first.

    Example: keelwatch imports --asset tug-01
    """
    from keelwatch.cli.client import Client
    from keelwatch.domain.wording import describe_time
    from keelwatch_contracts.base import name_some

    with closing(Client.find(data_dir)) as client:
        found = client.call("GET", "/imports", params={"asset": asset} if asset else {})["imports"]
    if not found:
        say("There are no imports.")
    elif as_json:
        print(*map(json.dumps, found), sep="\n")
    else:
        rows = (
            (
                *(each["id"], describe_time(datetime.fromisoformat(each["at"]))),
                *(each["by"], each["name"], name_some(each["assets"])),
            )
            for each in found
        )
        print_table(("Id", "Sent", "By", "Name", "Assets"), rows)
