"""`keelwatch void`, `unvoid` and `correct`: putting an asset's record right."""

import sys
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, NamedTuple
from urllib.parse import quote

import typer

from keelwatch.cli.console import counted, say
from keelwatch.cli.data_folder import DEFAULT, DataDir
from keelwatch.cli.events import Kind, Timezone
from keelwatch.errors import InputError

if TYPE_CHECKING:
    from keelwatch.cli.client import Client

_ASSET = typer.Argument(help="The asset's id.")
_EVENT = typer.Argument(help="The event's id, or a start of it that no other has.")

Reason = Annotated[str, typer.Option(metavar="TEXT", help="Why, for whoever reads the logbook.")]
ImportId = Annotated[
    str | None, typer.Option("--import", metavar="ID", help="Every event that an import brought.")
]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Only show what would change.")]
Yes = Annotated[bool, typer.Option("--yes", help="Do not ask before changing an import.")]


class _Decision(NamedTuple):
    verb: Literal["void", "restore"]
    reason: str
    dry_run: bool
    yes: bool

    @property
    def outcome(self) -> str:
        return "voided" if self.verb == "void" else "restored"


def void(
    asset: Annotated[str | None, _ASSET] = None,
    event_id: Annotated[str | None, _EVENT] = None,
    *,
    reason: Reason = "",
    import_id: ImportId = None,
    dry_run: DryRun = False,
    yes: Yes = False,
    data_dir: DataDir = DEFAULT,
) -> None:
    """Take back an event, or a whole import. It stays in the logbook, and no longer counts.

    Example: keelwatch void tug-01 3fa85c --reason "It was the other pump"
    """
    _decide(_Decision("void", reason, dry_run, yes), asset, event_id, import_id, data_dir)


def unvoid(
    asset: Annotated[str | None, _ASSET] = None,
    event_id: Annotated[str | None, _EVENT] = None,
    *,
    reason: Reason = "",
    import_id: ImportId = None,
    dry_run: DryRun = False,
    yes: Yes = False,
    data_dir: DataDir = DEFAULT,
) -> None:
    """Restore a voided event or import. If the event was corrected, its replacement is voided.

    Example: keelwatch unvoid tug-01 3fa85c --reason "The report was right"
    """
    _decide(_Decision("restore", reason, dry_run, yes), asset, event_id, import_id, data_dir)


def correct(
    asset: Annotated[str, _ASSET],
    event_id: Annotated[str, _EVENT],
    *,
    reason: Reason = "",
    right_asset: Annotated[
        str | None, typer.Option("--asset", metavar="ID", help="The right asset.")
    ] = None,
    component: Annotated[str | None, typer.Option(metavar="ID", help="The right one.")] = None,
    time: Annotated[str | None, typer.Option(help="The right date and time of day.")] = None,
    kind: Annotated[Kind | None, typer.Option(help="The right kind.")] = None,
    grade: Annotated[str | None, typer.Option(help="The right grade.")] = None,
    downtime_hours: Annotated[float | None, typer.Option(help="The right downtime.")] = None,
    note: Annotated[str | None, typer.Option(help="A new note. Empty removes it.")] = None,
    work_order: Annotated[str | None, typer.Option(help="A new one. Empty removes it.")] = None,
    timezone: Timezone = None,
    data_dir: DataDir = DEFAULT,
) -> None:
    """Void an event and put the right one in its place. Give only what was wrong.

    Example: keelwatch correct tug-01 3fa85c --component FM03 --reason "It was the other pump"
    """
    from keelwatch.cli.client import Client
    from keelwatch.cli.record_client import Zones, events_path, whole_id
    from keelwatch.cli.record_output import print_events
    from keelwatch.formats.feeds.sheet import is_day

    _require(reason)
    if time and is_day(time):
        raise InputError(f"--time: {time!r} has no time of day; write it as 2026-03-01T10:00")
    with closing(Client.find(data_dir)) as client:
        zones = Zones(client, timezone)
        given = {
            "asset": right_asset,
            "component": component,
            "time": zones.read("--time", time, right_asset or asset),
            "kind": kind,
            "grade": grade,
            "downtime_hours": downtime_hours,
            "note": note,
            "work_order": work_order,
        }
        fields = {k: None if v == "" else v for k, v in given.items() if v is not None}
        if not fields:
            raise InputError("say what is right, as with --component, --time or --asset")
        path = f"{events_path(asset)}/{whole_id(client, asset, event_id)}/correct"
        answer = client.call("POST", path, json={"reason": reason, "event": fields})
    print_events(answer["events"], zones)


def _require(reason: str) -> None:
    if not reason.strip():
        raise InputError("pass --reason, to say why for whoever reads the logbook")


def _decide(
    decision: _Decision,
    asset: str | None,
    event_id: str | None,
    import_id: str | None,
    data_dir: Path,
) -> None:
    from keelwatch.cli.client import Client

    if bool(import_id) == bool(asset) or bool(asset) != bool(event_id):
        raise InputError("give either an asset and an event's id, or --import ID")
    if not decision.dry_run:
        _require(decision.reason)
    with closing(Client.find(data_dir)) as client:
        if asset and event_id:
            _change_event(client, decision, asset, event_id)
        elif import_id:
            _change_import(client, decision, import_id)


def _change_event(client: "Client", decision: _Decision, asset: str, prefix: str) -> None:
    from keelwatch.cli.record_client import Zones, events_path, find_event
    from keelwatch.cli.record_output import print_events

    zones, event = Zones(client), find_event(client, asset, prefix)
    is_done = ("voided" in event) == (decision.verb == "void")
    if is_done or decision.dry_run:
        print_events([event], zones)
        state = "is void already" if "voided" in event else "is not void"
        why = state if is_done else f"would be {decision.outcome}"
        return say(f"Nothing was changed. This event {why}.")
    path = f"{events_path(asset)}/{event['event_id']}/{decision.verb}"
    print_events(client.call("POST", path, json={"reason": decision.reason})["events"], zones)
    return say(f"The event is {decision.outcome}.")


def _change_import(client: "Client", decision: _Decision, import_id: str) -> None:
    from keelwatch.cli.record_client import Zones
    from keelwatch.cli.record_output import print_preview

    path = f"/imports/{quote(import_id, safe='')}/{decision.verb}"
    body = {"reason": decision.reason.strip() or "preview"}
    asks = sys.stdin.isatty() and not decision.yes
    if decision.dry_run or asks:
        preview = client.call("POST", path, json=body, params={"dry_run": True})
        print_preview(preview, Zones(client))
        events = counted(preview["changed"], "event")
        if decision.dry_run:
            return print(f"{events} would be {decision.outcome}")
        typer.confirm(f"{decision.verb.capitalize()} {events}?", abort=True, err=True)
    changed = client.call("POST", path, json=body)["changed"]
    return print(f"{counted(changed, 'event')} {decision.outcome}")
