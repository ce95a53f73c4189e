"""Readiness and decisions through the API, the command and the pages."""

import json
from contextlib import closing

from playwright.sync_api import expect

from keelwatch.cli.serve import ENGINES
from tests.browser import PHONE, browser_page, fits, sign_in
from tests.live import System, all_but, eventually, study_body
from tests.supply_vessel import decide, launch, outage
from tests.support import keelwatch
from tests.tokens import client_of, make_token

FOR_TREES = [*all_but(*ENGINES), "fault_tree"]


def status(api, asset, **params):
    return api.get(f"/assets/{asset}/readiness", **params)["status"]


def test_an_update_or_a_correction_counts_as_soon_as_it_is_accepted(api):
    asset = launch(api)
    assert [status(api, asset, mode=mode) for mode in ("dp", "closed")] == ["go", "no_go"]
    for _ in range(3):
        api.send(asset, outage("eg"))
        assert (status(api, asset, mode="dp"), status(api, asset)) == ("no_go", "advisory")
        api.send(asset, {"kind": "repair", "component": "eg"})
        assert status(api, asset, mode="dp") == "go"
    events = api.get(f"/assets/{asset}/events", all=True)["events"]
    repair = max(events, key=lambda event: event["time"])
    api.call("POST", f"/assets/{asset}/events/{repair['event_id']}/void", {"reason": "a slip"})
    assert status(api, asset, mode="dp") == "no_go"


def test_a_misspelt_question_is_not_answered_for_another_mode(api):
    path = f"/assets/{launch(api)}/readiness"
    for params in ({"mode": "DP2"}, {"mode": ""}, {"mod": "closed"}):
        assert api.request("GET", path, **params).status_code == 422
    assert api.request("GET", "/assets/nobody/readiness").status_code == 404


def test_a_decision_is_recorded_once_with_what_was_seen_and_refused_if_that_changed(api):
    asset = launch(api)
    path = f"/assets/{asset}/decisions"
    api.send(asset, outage("dg1"))
    seen = api.get(f"/assets/{asset}/readiness", mode="dp")
    body = {"mode": "dp", "decision": "proceed", "seen": seen["fingerprint"], "once": "a"}
    first = api.call("POST", path, body)
    assert (first["status"], first["by"], first["version"]) == ("advisory", "admin", 1)
    assert (first["reasons"], first["state_revision"]) == (seen["reasons"], seen["state_revision"])

    api.send(asset, outage("crane"))  # the same status, with one more reason
    assert api.request("POST", path, body | {"once": "b"}).status_code == 409
    assert api.call("POST", path, body) == first
    second = decide(api, asset, note="wait for the crane")
    assert api.get(path)["decisions"] == [second, first]
    assert api.get(path, limit=1) == {"decisions": [second], "total": 2, "next_offset": 1}
    assert [each["kind"] for each in api.get(f"/assets/{asset}/events")["events"]] == ["outage"] * 2


def test_a_viewer_reads_decisions_and_is_offered_no_form(api):
    asset = launch(api)
    decide(api, asset, note="<b>swell</b>")
    with client_of(api, make_token(api, "viewer")) as viewer:
        page = viewer.get(f"/assets/{asset}/readiness").text
        assert viewer.post(f"/api/v1/assets/{asset}/decisions", json={}).status_code == 403
    assert "&lt;b&gt;swell" in page
    assert 'id="decide"' not in page


def test_the_command_has_an_exit_code_for_each_status(api):
    asset = launch(api, name="Bjørnøya")

    def ready(*options):
        return keelwatch("ready", asset, *options, env=api.environment)

    assert ((done := ready()).returncode, done.stdout) == (0, "Go: Bjørnøya, In transit\n")
    api.send(asset, outage("eg"))
    assert (done := ready()).returncode == 3
    assert "- Emergency generator: out of service." in done.stdout
    done = ready("--mode", "dp", "--format", "json")
    assert (done.returncode, json.loads(done.stdout)["status"]) == (4, "no_go")
    assert ready("--mode", "flying").returncode == 2


def test_a_change_on_the_page_takes_back_the_tick_and_keeps_the_note(api, browser):
    asset = launch(api)
    with browser_page(browser, viewport=PHONE) as (page, errors, _):
        sign_in(page, api, f"/assets/{asset}/readiness")
        page.get_by_role("link", name="DP, open bus").click()
        expect(page.locator("#requirements .status")).to_have_text(["Met"] * 3)
        page.get_by_label("Note").fill("Agreed with the platform")
        page.get_by_label("I have read").check()
        api.send(asset, outage("eg"))
        expect(page.locator("#requirements .status")).to_have_text(["Not met", "Met", "Met"])
        expect(page.get_by_label("I have read")).not_to_be_checked()
        page.get_by_label("I have read").check()
        page.get_by_role("button", name="Hold").click()
        expect(page.locator("#decisions")).to_contain_text("Agreed with the platform")
        assert (fits(page), errors) == (True, [])

        page.context.set_offline(True)
        expect(page.locator("#not-known")).to_be_visible()
        expect(page.locator("#verdict")).to_be_hidden()
    [decision] = api.get(f"/assets/{asset}/decisions")["decisions"]
    assert (decision["mode"], decision["decision"], decision["status"]) == ("dp", "hold", "no_go")


def test_what_if_offers_modes_only_where_there_are_some_and_counts_only_active_studies(api):
    def page(**params):
        return api.http.get(f"/assets/{asset}/what-if", params=params).raise_for_status().text

    def verdict(**params):
        return page(**params).partition('id="verdict"')[2].partition("</p>")[0]

    asset = launch(api)
    assert "no score that counts in this mode" in verdict(component="crane", to="poor")
    assert "Watch" in verdict(component="crane", to="poor", mode="lifting")
    assert "no score that counts in this mode" in verdict(mode="lifting")
    assert "selected>Occurs<" in page(component="storm", to="out")
    [asset] = api.new_fleet(study_body("tug-towing"))
    assert 'name="mode"' not in page()


def test_it_is_never_go_while_a_part_cannot_answer(system):
    system.serve(*all_but(*ENGINES, "condition"))
    condition, _ = system.start("condition")
    engine = system.serve("fault_tree")
    asset = launch(api := system.api)
    assert status(api, asset, mode="dp") == "go"

    system.kill(condition)
    api.send(asset, outage("eg"))
    answer = api.get(f"/assets/{asset}/readiness", mode="dp")
    assert answer["status"] == "advisory"
    assert "an update is accepted but not yet counted" in answer["lagging"]
    system.kill(engine)
    assert api.request("GET", f"/assets/{asset}/readiness", mode="dp").status_code == 503
    system.kill(system.nats)
    assert keelwatch("ready", asset, env=api.environment).returncode == 1


def test_a_backup_keeps_decisions(tmp_path):
    old, new, file = tmp_path / "old", tmp_path / "new", tmp_path / "backup.zip"
    with closing(System(old)) as system:
        system.serve(*FOR_TREES)
        decision = decide(system.api, asset := launch(system.api))
        assert keelwatch("backup", file, "--data-dir", old).returncode == 0
    assert keelwatch("restore", file, "--data-dir", new).returncode == 0
    with closing(System(new)) as system:
        system.serve(*FOR_TREES)
        assert system.api.get(f"/assets/{asset}/decisions")["decisions"] == [decision]
        eventually(lambda: status(system.api, asset, mode="dp") == "go")
