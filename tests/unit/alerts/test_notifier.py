from datetime import UTC, datetime, timedelta

import pytest

from keelwatch.errors import InputError
from keelwatch.monitor.notifier import Notifier, compose, notifiers
from keelwatch.runtime.bus import Stored
from keelwatch.runtime.consumer import PostponedError
from keelwatch.runtime.settings import Settings
from tests.unit.alerts.timeline import Timeline, event
from tests.webhook import SECRET, webhook


def notice(**changes):
    timeline = Timeline()
    timeline.report(event("outage", 0))
    [made] = timeline.alert_state.notices
    made.alerts = [made.alerts[0].model_copy(update=changes)]
    return made


def stored(message, **age):
    time = datetime.now(UTC) - timedelta(**age)
    return [Stored("notice", 1, time, message.model_dump_json().encode(), None)]


@pytest.fixture
def server():
    with webhook() as server:
        yield server


def test_notifications_are_off_by_default(monkeypatch):
    monkeypatch.delenv("KEELWATCH_NOTIFY_URLS", raising=False)
    assert notifiers(Settings()) == []


async def test_a_notification_says_which_asset_why_and_when(server):
    made = notice()
    await Notifier(1, server.url).deliver(stored(made))
    [note] = server.taken
    assert (note["title"], note["type"]) == ("Critical: Tug 1 (tug)", "failure")
    assert note["message"].splitlines() == [
        "engine reached critical. Fuel pump: out of service. "
        "Highest RPN 8, 60% above its baseline.",
        f"New, 2026-03-01 00:00:00 UTC. Alert {made.alerts[0].id}.",
    ]


def test_simulated_data_is_called_so():
    assert compose(notice(simulated=True))[0] == "[Simulated] Critical: Tug 1 (tug)"


@pytest.mark.parametrize(
    ("form", "expected"),
    [("text", "<b>*pump*</b>"), ("html", "&lt;b&gt;*pump*&lt;/b&gt;"), ("markdown", r"\*pump\*")],
)
async def test_users_text_stays_text_in_every_format(server, form, expected):
    await Notifier(1, f"{server.url}?format={form}").deliver(stored(notice(reason="<b>*pump*</b>")))
    assert expected in server.taken[0]["message"]


def test_a_name_cannot_call_a_channel_hide_a_link_or_add_a_line():
    name = "@everyone <!here> [manual](x) <https://x|y>\r\nBcc: z"
    title, body = compose(notice(asset_name=name, reason=name))
    for text in (title, body.splitlines()[0]):
        assert not any(live in text for live in ("@everyone", "<!", "](", "<https", "\r", "\n"))
        assert name.replace("\r\n", " ") in text.replace("\u200b", "")


@pytest.mark.parametrize(("age", "pause"), [(0, 1), (40, 40), (9000, 300)])
async def test_a_failure_is_tried_again_ever_later_and_logged_without_the_url(
    server, caplog, age, pause
):
    server.broken = True
    with pytest.raises(PostponedError) as raised:
        await Notifier(1, server.url).deliver(stored(notice(), seconds=age))
    assert pause <= raised.value.seconds < pause + 30
    assert "a notification failed" in caplog.text
    assert SECRET not in caplog.text


async def test_a_notice_is_given_up_only_if_it_still_fails_after_a_day(server):
    notifier = Notifier(1, server.url)
    await notifier.deliver(stored(notice(), days=2))
    server.broken = True
    with pytest.raises(InputError, match="destination 1 has not taken this notice"):
        await notifier.deliver(stored(notice(), days=2))


@pytest.mark.parametrize("bad", ["jsno://{0}@127.0.0.1", "{0}", "{1},{1}"])
def test_a_bad_url_is_refused_by_its_number_and_never_quoted(server, caplog, bad):
    settings = Settings(notify_urls=f"{server.url} {bad.format(SECRET, server.url)}")
    with pytest.raises(InputError, match="KEELWATCH_NOTIFY_URLS: URL 2 is not") as raised:
        notifiers(settings)
    assert SECRET not in f"{raised.value} {caplog.text} {settings!r}"
