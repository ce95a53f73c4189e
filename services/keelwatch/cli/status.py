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
    from keelwatch_contracts.levels import LEVELS

    with closing(Client.find(data_dir)) as client:
        assets, _ = client.read_all("assets")
    if not assets:
        return say("No fleet yet. Write one with `keelwatch init DIR`, then `keelwatch apply DIR`.")
    # An asset that moved between two pages is read last, so restore the order of the API's levels.
    assets.sort(key=lambda asset: -LEVELS.index(asset["level"] or "normal"))
    return print_table(("Level", "Asset", "Cause", "Worst study", "Notes"), map(_row, assets))


def _row(asset: dict[str, Any]) -> list[str]:
    from keelwatch.domain.clocks import describe_clock, quiet_signals
    from keelwatch.domain.defects import describe_causes
    from keelwatch.domain.wording import describe_risk
    from keelwatch_contracts.assessments import Summary
    from keelwatch_contracts.state import Defect, WrongClock

    worst = next(map(Summary.model_validate, asset["assessments"]), None)
    defects = [Defect.model_validate(each) for each in asset.get("defects", ())]
    clocks = [WrongClock.model_validate(each) for each in asset.get("wrong_clocks", ())]
    quiet = quiet_signals(asset["silent_signals"], clocks)
    doubts = {
        f"stale: nothing from {', '.join(quiet)}": quiet,
        "has never reported": not asset["reported"],
    }
    marks = {"being reassessed": asset["pending"], "simulated": asset["simulated"]}
    causes, notes = ([text for text, holds in each.items() if holds] for each in (doubts, marks))
    cause = "; ".join([*describe_causes(worst, defects), *map(describe_clock, clocks), *causes])
    is_known = asset["level"] and (asset["reported"] or asset["level"] != "normal")
    score = f"{worst.study}: {describe_risk(worst)}" if worst else ""
    notes += worst.flags if worst else ()
    return [asset["level"] if is_known else _NO_DATA, asset["id"], cause, score, "; ".join(notes)]
