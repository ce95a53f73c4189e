"""`keelwatch status`: the fleet, worst first."""

from contextlib import closing
from typing import Any

from keelwatch.cli.console import say
from keelwatch.cli.data_folder import DEFAULT, DataDir
from keelwatch.reports.terminal import print_table

_NO_DATA = "no data"  # an asset that has said nothing is not known to be normal


def status(data_dir: DataDir = DEFAULT) -> None:
    """Show the fleet, worst first.

    Example: keelwatch status
    """
    from keelwatch.cli.client import Client

    with closing(Client.find(data_dir)) as client:
        assets, _ = client.read_all("assets")
    if not assets:
        return say("No fleet yet. Write one with `keelwatch init DIR`, then `keelwatch apply DIR`.")
    rows = sorted(map(_row, assets), key=lambda row: -row[0])
    return print_table(
        ("Level", "Asset", "Cause", "Worst study", "Notes"), (row for _, row in rows)
    )


def _row(asset: dict[str, Any]) -> tuple[float, list[str]]:
    from keelwatch.domain.wording import describe_main_cause, describe_risk
    from keelwatch_contracts.assessments import Summary

    doubts = {
        f"stale: nothing from {', '.join(asset['silent_signals'])}": asset["stale"],
        "has never reported": not asset["reported"],
    }
    marks = {"being reassessed": asset["pending"], "simulated": asset["simulated"]}
    causes, notes = ([text for text, holds in each.items() if holds] for each in (doubts, marks))
    if not asset["assessments"]:
        return 0, [_NO_DATA, asset["id"], "; ".join(causes), "", "; ".join(notes)]
    worst = Summary.model_validate(asset["assessments"][0])
    level = worst.level if asset["reported"] or worst.level != "normal" else _NO_DATA
    cause = "; ".join(filter(None, [describe_main_cause(worst), *causes]))
    score = f"{worst.study}: {describe_risk(worst)}"
    return worst.urgency, [level, asset["id"], cause, score, "; ".join(notes + worst.flags)]
