"""Sends notices through Apprise. Its URLs hold passwords, so a destination is known by number."""

import asyncio
import logging
import re
import warnings
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

from keelwatch.domain.alerts.context import moment
from keelwatch.errors import InputError
from keelwatch.runtime import metrics, streams
from keelwatch.runtime.bus import Stored
from keelwatch.runtime.consumer import PostponedError
from keelwatch.runtime.settings import PREFIX, Settings
from keelwatch_contracts.alerts import Alert, Notice
from keelwatch_contracts.levels import LEVELS, Level

GIVE_UP_AFTER = timedelta(days=1)
"""A notice this old that fails again becomes a dead letter."""
_LONGEST_PAUSE = 300
_TYPES = {"watch": "info", "warning": "warning", "critical": "failure"}
_HEADINGS = {
    "raised": "New",
    "escalated": "Escalated",
    "unshelved": "Back from the shelf",
    "cleared": "Already over",
}
# Chat services act on mentions and links even in plain text. A zero-width space disarms them.
_LIVE_MARKUP = re.compile(r"@(?=\w)|<(?=[!@#]|\w+:)|\](?=\()")

log = logging.getLogger(__name__)


class Notifier:
    """One destination. Each has its own queue, so a broken one delays and repeats no other."""

    def __init__(self, number: int, url: str) -> None:
        import apprise

        # Both quote URLs in their warnings.
        logging.getLogger("apprise").disabled = True
        logging.getLogger("urllib3").propagate = False
        self.number, self.spec = number, streams.notice_consumer(number)
        self._apprise = apprise.Apprise()
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            accepted = self._apprise.add(url)  # loads plugins, which import deprecated modules
        if not accepted or len(self._apprise) != 1:
            raise InputError(
                f"{PREFIX}NOTIFY_URLS: URL {number} is not one that Apprise accepts. Separate URLs "
                "with spaces, and see what is wrong with `apprise --dry-run -vv -b test URL`."
            )
        for outcome in ("sent", "failed", "abandoned"):
            metrics.NOTIFICATIONS.labels(number, outcome)

    async def deliver(self, messages: Sequence[Stored[Notice]]) -> None:
        """Takes one message at a time, or a failure would repeat those before it."""
        [message] = messages
        notice = message.as_a(Notice)
        if await asyncio.to_thread(self._send, notice):
            metrics.NOTIFICATIONS.labels(self.number, "sent").inc()
            return
        age = datetime.now(UTC) - message.time
        if age > GIVE_UP_AFTER:
            metrics.NOTIFICATIONS.labels(self.number, "abandoned").inc()
            raise InputError(f"destination {self.number} has not taken this notice in a day")
        metrics.NOTIFICATIONS.labels(self.number, "failed").inc()
        fields = {"destination": self.number, "notice": notice.id}
        log.warning("a notification failed, and will be tried again", extra=fields)
        raise PostponedError(min(max(age.total_seconds(), 1), _LONGEST_PAUSE))

    def _send(self, notice: Notice) -> bool:
        title, body = compose(notice)
        try:
            return bool(self._apprise.notify(body, title, _TYPES[_worst(notice)], "text"))
        except Exception:  # its text may quote the URL
            return False


def notifiers(settings: Settings) -> list[Notifier]:
    urls = settings.notify_urls.get_secret_value().split() if settings.notify_urls else []
    return [Notifier(number, url) for number, url in enumerate(urls, 1)]


def compose(notice: Notice) -> tuple[str, str]:
    """A notice's title and body, in plain text."""
    first = notice.alerts[0]
    name = first.asset if first.asset_name == first.asset else f"{first.asset_name} ({first.asset})"
    over = all(alert.kind == "outage" for alert in notice.alerts)
    title = f"{'Past outage' if over else _worst(notice).capitalize()}: {name}"
    title = f"[Simulated] {title}" if first.simulated else title
    return _inert(title), "\n\n".join(map(_paragraph, notice.alerts))


def _paragraph(alert: Alert) -> str:
    entry = alert.log[-1]
    figures = "" if alert.reason_at == entry.at else f"As of {moment(alert.reason_at)}: "
    footer = f"{_HEADINGS[entry.action]}, {moment(entry.at)}. Alert {alert.id}."
    is_new_cause = entry.action == "escalated" and entry.note != alert.reason
    cause = f"Now also: {_inert(entry.note)}\n" if is_new_cause else ""
    return f"{cause}{figures}{_inert(alert.reason)}\n{footer}"


def _worst(notice: Notice) -> Level:
    return max((alert.level for alert in notice.alerts), key=LEVELS.index)


def _inert(text: str) -> str:
    """One line, in which users' names can neither call anybody nor hide a link."""
    return _LIVE_MARKUP.sub("\\g<0>\u200b", " ".join(text.split()))
