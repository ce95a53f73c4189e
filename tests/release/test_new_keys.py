"""A release's programs, against a fleet that uses every key that came after it."""

import pytest

from keelwatch.cli.fleet import load
from keelwatch.examples import FLEET
from keelwatch_contracts.fleet import Asset, AssetClass
from tests.live import TOKEN, ago
from tests.release.pins import PINS, running


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    with running(tmp_path_factory.mktemp("new-keys"), {"KEELWATCH_TOKEN": TOKEN}) as api:
        api.call("PUT", "/fleet", upload(), all=True)
        yield api


def upload(**of_last_asset):
    example, studies = load(FLEET)
    fleet = example.model_dump(mode="json")
    group, sister = fleet["classes"]["supply-vessel"], fleet["classes"]["supply-vessel-b"]
    group["equipment"][1]["aliases"] = ["generator-one"]
    group["modes"]["dp"]["factors"] = {"squall": 2}
    group["signals"]["thrust"] = {"unit": "kN", "when": {"modes": ["dp"]}}
    sister |= {"house_events": {"bus-tie-closed": True}, "good_grades_last": "30d"}
    fleet["assets"][-1] |= {
        "in_service_since": "2020-01-01T00:00:00Z",
        "recorded_since": "2021-01-01T00:00:00Z",
        "house_events": {"bus-tie-closed": False},
        "factors": {"dg1": 2},
        "not_fitted": ["gyro-3"],
        **of_last_asset,
    }
    assert group.keys() | sister.keys() == AssetClass.model_fields.keys()
    assert len(fleet["assets"][-1]) == len(Asset.model_fields)
    used = {*group["studies"]}
    fleet["classes"] = {"supply-vessel": group, "supply-vessel-b": sister}
    fleet["assets"] = [asset for asset in fleet["assets"] if asset["class"] in fleet["classes"]]
    return {"fleet": fleet, "studies": [s.model_dump(mode="json") for s in studies if s.id in used]}


@pytest.mark.parametrize("pin", PINS, ids=str)
def test_its_send_can_parse_the_fleet_and_the_receipt(api, pin):
    fleet = api.get("/fleet")
    pin.validate("GET", "/fleet", fleet)
    signals = fleet["classes"]["supply-vessel-b"]["signals"]
    assert signals["dg1.rpm"]["unit"] == "rpm"
    about = {"asset": "psv-03", "time": ago(seconds=1), "kind": "reading", "value": 5}
    updates = [about | {"signal": name} for name in signals]
    receipt = api.call("POST", "/conditions", {"updates": updates})
    assert (receipt["accepted"], receipt["rejected"]) == (len(signals), [])


def test_reading_the_fleet_and_putting_it_back_changes_nothing(api):
    before = api.get("/fleet", all=True)
    assert not api.call("PUT", "/fleet", {"fleet": api.get("/fleet")})["changed"]
    assert api.get("/fleet", all=True) == before


def test_the_server_refuses_a_ship_that_is_certain_to_fail(api):
    answer = api.request("PUT", "/fleet", upload(not_fitted=["thrusters"]), all=True)
    assert answer.status_code == 422
    assert "not_fitted: the top event of position-keeping is certain" in answer.text


def test_the_server_refuses_a_study_that_makes_a_ship_certain_to_fail(api):
    [study] = [each for each in upload()["studies"] if each["id"] == "position-keeping"]
    study["gates"][0]["inputs"].append("radar-reference")
    answer = api.request("PUT", "/studies/position-keeping", study)
    assert answer.status_code == 422
    assert "classes.supply-vessel-b" in answer.text
