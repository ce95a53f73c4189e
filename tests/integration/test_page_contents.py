"""What the pages and reports say, read with no browser."""

import pytest
from lxml import html

from keelwatch.cli.serve import ENGINES
from keelwatch.examples import STUDIES
from tests.live import OIL_PRESSURE, ago, all_but, eventually, fleet_upload, study_body
from tests.support import assess_json
from tests.unit.reports.reading import records_in, sheets_of, table_in


def fetch(api, path, **params):
    response = api.http.get(path, params=params or None)
    assert response.status_code == 200, response.text
    return response


def test_a_number_leads_to_its_opinions_revision_and_updates(api):
    study = study_body("tug-towing")
    signals = {"oil": OIL_PRESSURE | {"expected_every": "1m"}}
    (asset,) = api.new_fleet(study, signals=signals)
    opinion = {"expert": "E1", "item": "FM04", "occurrence": 9, "severity": 9, "detection": 9}
    api.call("PUT", f"/studies/{study['id']}/opinions", opinion)
    reading = {"kind": "reading", "signal": "oil", "value": 100, "time": ago(hours=1)}
    api.send(asset, reading | {"simulated": True})
    api.settled(asset, lambda a: a["stale"] and a["assessments"][0]["study_revision"] == 2)

    page = html.fromstring(fetch(api, f"/assets/{asset}/studies/{study['id']}").text)
    trace = fetch(api, page.xpath("//a[.='Low hydraulic oil pressure']/@href")[0]).text
    opinions = {row["Expert"]: row for row in table_in(trace, "Opinions")}
    assert (opinions["E1"]["Severity"], opinions["E1"]["In revision"]) == ("9", "2")
    assert opinions["E2"]["In revision"] == "1"
    (shown,) = table_in(trace, "Latest readings")
    assert (shown["Reading"], shown["Grade"], shown["State"]) == ("100", "poor", "silent")

    sheets = sheets_of(fetch(api, f"/assets/{asset}/report.xlsx").content)
    report = fetch(api, f"/assets/{asset}/report.html").text
    for text in (page.text_content(), report, *map(str, sheets.values())):
        assert "Stale" in text
        assert "simulated" in text.lower()

    old = html.fromstring(fetch(api, f"/studies/{study['id']}", revision=1).text)
    assert "Revision 2 is in force" in old.text_content()
    trace = fetch(api, old.xpath("//a[.='Low hydraulic oil pressure']/@href")[0]).text
    assert {row["In revision"] for row in table_in(trace, "Opinions")} == {"1"}


def test_an_assets_workbook_agrees_with_the_command_line(api):
    studies = [study_body("blackout"), study_body("dry-dock")]
    (asset,) = api.new_fleet(*studies)
    assert "Its level is not known" in fetch(api, f"/assets/{asset}/report.html").text
    inspection = {"kind": "inspection", "component": "sea-chest", "grade": "normal"}
    api.send(asset, {"kind": "outage", "component": "B5"}, inspection)
    api.at_level(asset, "critical")
    sheets = sheets_of(fetch(api, f"/assets/{asset}/report.xlsx").content)
    _, dock = records_in(sheets["Summary"], "Study")
    offline = assess_json(STUDIES / "dry-dock", "--set", "B5=out")
    assert dock["Score"] == pytest.approx(offline["score"], rel=1e-14)
    listed = {
        row["Component"]: row for row in records_in(sheets["Critical equipment"], "Component")
    }
    conditions = [listed[name]["Condition"] for name in ("B5", "sea-chest", "switchboard")]
    assert conditions == ["out of service", "normal", "not known"]
    assert "Single point of failure" in listed["switchboard"]["Why it is listed"]


def test_what_does_not_exist_is_refused_and_a_stranger_gets_no_report(api):
    study = study_body("blackout")
    (asset,) = api.new_fleet(study)
    home = f"/studies/{study['id']}"
    queries = (f"{home}?{query}" for query in ("item=x", "component=x", "gate=x", "revision=9"))
    for path in (*queries, "/studies/x/report.xlsx", f"/assets/{asset}/studies/x"):
        assert api.http.get(path).status_code == 404, path
    assert api.http.get(f"{home}?include=x").status_code == 422
    for path in (home, f"{home}/report.html", f"/assets/{asset}/report.xlsx"):
        assert api.http.get(path, headers={"Authorization": ""}).status_code == 303


def test_a_browser_gets_an_error_as_a_page_and_a_program_as_json(api):
    [asset] = api.new_fleet(study_body("tug-towing"))
    for path, status, words in (
        ("/assets/nobody", 404, "Unknown asset &#39;nobody&#39;"),
        ("/studies/nothing/experts", 404, "Unknown study &#39;nothing&#39;"),
        ("/nowhere", 404, "There is no page at this address"),
        ("/?offset=-1", 422, "Offset"),
        (f"/assets/{asset}/what-if?component=FM01&to=broken", 422, "is not a grade"),
        (f"/assets/{asset}/what-if?component=FM01", 422, "for each"),
    ):
        page = api.http.get(path, headers={"Accept": "text/html"})
        assert (page.status_code, page.headers["Content-Type"][:9]) == (status, "text/html"), path
        assert words in page.text
        assert api.http.get(path).json()["status"] == status


def test_the_api_advises_across_engines_and_the_advice_comes_true(api):
    [asset] = api.new_fleet(study_body("tug-towing"), study_body("blackout"))
    outages = ({"kind": "outage", "component": name} for name in ("switchboard", "sea-chest"))
    api.send(asset, {"kind": "inspection", "component": "FM01", "grade": "poor"}, *outages)
    api.at_level(asset, "critical")
    advice = api.get(f"/assets/{asset}/advice")
    steps = [({part["id"] for part in s["components"]}, s["level"]) for s in advice["restore"]]
    assert steps == [({"switchboard", "sea-chest"}, "watch"), ({"FM01"}, "normal")]
    for components, level in steps:
        api.send(asset, *({"kind": "repair", "component": name} for name in components))
        api.at_level(asset, level)


def test_an_asset_that_has_no_result_yet_has_its_row_and_its_page(system):
    system.serve(*all_but(*ENGINES))
    engine, api, study = system.serve("fmea"), system.api, study_body("tug-towing")
    api.new_fleet(study)
    system.kill(engine)
    api.call("PUT", "/fleet", {"fleet": fleet_upload([study], ["new"])["fleet"]})
    eventually(lambda: [asset["id"] for asset in api.get("/assets")["assets"]] == ["new"])
    assert api.get("/assets/new")["assessments"] == []
    assert html.fromstring(fetch(api, "/").text).xpath("//@data-asset") == ["new"]
    for path in ("/assets/new", "/alerts", "/studies"):
        fetch(api, path)
