"""Ship's time, a visitor's own and UTC, on pages, in reports and in feeds."""

import io
import zipfile

import pytest
from playwright.sync_api import expect

from tests.browser import PHONE, browser_page, fits, sign_in
from tests.live import OUTAGE, eventually, fleet_upload, study_body, unique

MORNING = {"time": "2026-03-01T10:05:00Z"}


@pytest.fixture
def ships(api):
    """One in Oslo and one in Kolkata."""
    names = [unique("ship"), unique("ship")]
    upload = fleet_upload([study_body("tug-towing")], names)
    for asset, zone in zip(upload["fleet"]["assets"], ("Europe/Oslo", "Asia/Kolkata"), strict=True):
        asset["timezone"] = zone
    api.call("PUT", "/fleet", upload)
    for name in names:
        api.settled(name)
    return names


def times_of(api, asset):
    return [event["time"] for event in api.get(f"/assets/{asset}/events")["events"]]


def test_a_visitor_chooses_the_zone_and_the_browser_remembers_it(browser, api, ships):
    api.send(ships[0], OUTAGE | MORNING)
    with browser_page(browser, timezone_id="America/Halifax", viewport=PHONE) as (page, errors, _):
        sign_in(page, api, f"/assets/{ships[0]}")
        expect(page.locator("#defects")).to_contain_text("1 Mar 2026, 11:05 UTC+1")
        for choice, words in (("My own time", "06:05 UTC-4"), ("UTC", "10:05 UTC")):
            page.locator("#visitor summary").click()
            assert fits(page)
            page.locator("#visitor").get_by_role("button", name=choice).click()
            expect(page.locator("#defects time")).to_have_text(f"1 Mar 2026, {words}")
        page.reload()
        expect(page.locator("#defects time")).to_have_text("1 Mar 2026, 10:05 UTC")
        assert errors == []


def test_the_form_asks_about_an_hour_at_a_clock_change(browser, api, ships):
    with browser_page(browser) as (page, _, _):
        sign_in(page, api, f"/assets/{ships[0]}")
        page.get_by_role("radio", name="Outage").check()
        page.locator("#report").get_by_label("Equipment").fill("FM02")
        for time, words in (("2025-03-30T02:30", "never happens"), ("2025-10-26T02:30", "twice")):
            page.get_by_label("When, in Europe/Oslo").fill(time)
            page.get_by_role("button", name="Record").click()
            expect(page.locator("#effect")).to_contain_text(words)
        page.get_by_label("The second, 02:30 UTC+1").check()
        page.get_by_label("Yes, that is right").check()
        page.get_by_role("button", name="Record").click()
        assert eventually(lambda: times_of(api, ships[0])) == ["2025-10-26T01:30:00Z"]


def test_a_list_gives_each_time_in_its_own_ships_zone(api, ships):
    failure = {"kind": "failure", "component": "FM02", "downtime_hours": 24 * 3650}
    for ship in ships:
        api.send(ship, failure | MORNING)
    for words in ("until 27 Feb 2036, 11:05 UTC+1", "until 27 Feb 2036, 15:35 UTC+5:30"):
        eventually(lambda words=words: words in api.http.get("/").text)


def test_reports_give_times_in_the_chosen_zone(api, ships):
    api.send(ships[1], OUTAGE | MORNING)
    api.at_level(ships[1], "critical")
    path = f"/assets/{ships[1]}/report"
    assert "1 Mar 2026, 15:35 UTC+5:30" in api.http.get(f"{path}.html").text
    unknown_zone = {"Cookie": "keelwatch_times=own; keelwatch_zone=Nowhere"}
    assert "1 Mar 2026, 10:05 UTC<" in api.http.get(f"{path}.html", headers=unknown_zone).text
    with zipfile.ZipFile(io.BytesIO(api.http.get(f"{path}.xlsx").content)) as book:
        assert b"hh:mm:ss &quot;UTC+5:30&quot;" in book.read("xl/styles.xml")
        # Excel counts 1 March 2026 as day 46082, and 15:35 is 0.6493 of a day.
        assert any(b"<v>46082.6493" in book.read(name) for name in book.namelist())


def test_a_feed_takes_the_zone_that_a_released_program_neither_sees_nor_strips(api, ships):
    plain = api.get("/fleet")
    assert "timezone" not in plain["assets"][0]
    api.call("PUT", "/fleet", {"fleet": plain})
    log = f"asset,time,kind,component\n{ships[0]},2026-03-01 11:05,outage,FM02\n"
    assert api.http.post("/api/v1/feeds", content=log).status_code == 202
    assert eventually(lambda: times_of(api, ships[0])) == [MORNING["time"]]
