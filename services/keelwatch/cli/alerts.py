"""`keelwatch alerts`: the open alerts."""

from contextlib import closing
from datetime import datetime

from keelwatch.cli.console import say
from keelwatch.cli.data_folder import DEFAULT, DataDir
from keelwatch.reports.terminal import print_table


def alerts(data_dir: DataDir = DEFAULT) -> None:
    """Show the open alerts: active ones first, then by level, then the newest.

    Example: keelwatch alerts
    """
    from keelwatch.cli.client import Client
    from keelwatch.domain.wording import describe_time

    with closing(Client.find(data_dir)) as client:
        found, is_current = client.read_all("alerts")
    if not found:
        return say("No alert is open." if is_current else "No alert is known, but one may be due.")
    rows = (
        (
            *(each["level"], each["asset"], each["state"]),
            describe_time(datetime.fromisoformat(each["raised_at"])),
            each["reason"] + " (simulated)" * each["simulated"],
        )
        for each in found
    )
    return print_table(("Level", "Asset", "State", "Raised", "Reason"), rows)
