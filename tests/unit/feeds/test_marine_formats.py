import json

import pytest

from keelwatch.errors import InputError
from keelwatch.formats.feeds.units import SI, convert
from tests.support import public_data
from tests.unit.feeds.commands import file_of, read

T = "2026-03-01T10:00:00Z"
WATER = "propulsion.main.coolantTemperature"
OUTAGE = {"asset": "a", "time": T, "kind": "outage", "component": "pump"}


def delta(value, vessel=None, **more):
    update = {"timestamp": T, "values": [{"path": WATER, "value": value}], **more}
    return {"updates": [update]} | ({"context": f"vessels.{vessel}"} if vessel else {})


def deltas(folder, *messages, **mapping):
    return read(file_of(folder, *messages), **{"asset": "a", "signals": {WATER: "water"}} | mapping)


def channels(ship="IMO1"):
    channel = {
        "DataChannelID": {"LocalID": "/engine/water", "ShortID": "0010"},
        "Property": {"Unit": {"UnitSymbol": "K"}},
    }
    return {"Package": {"Header": {"ShipID": ship}, "DataChannelList": {"DataChannel": [channel]}}}


def package(*rows):
    sets = [{"TimeStamp": T, "Value": values, "Quality": quality} for values, quality in rows]
    series = {"TabularData": [{"DataChannelID": ["0010"], "DataSet": sets}]}
    return {"Package": {"Header": {"ShipID": "IMO1"}, "TimeSeriesData": [series]}}


def test_the_signal_k_samples_are_read_in_the_units_of_their_signals():
    folder = public_data("field-data", "signalk")
    names = {"propulsion.0.revolutions": "speed", "propulsion.0.boostPressure": "oil_pressure"}
    found = read(folder / "docs-data_model.json", asset="a", signals=names)
    assert found.values == [("speed", 980.50002), ("oil_pressure", 0.455)]
    assert sum(found.skipped.values()) == 3
    names = {"propulsion.instance0.intakeManifoldTemperature": "water"}
    found = read(folder / "propulsion-sample.json", asset="a", signals=names)
    assert found.values == [("water", 71.85)]
    found = read(
        folder / "docs-notifications.json", asset="a", signals={"notifications.mob": "water"}
    )
    assert (found.updates, [cause for cause, _ in found.skipped]) == ([], ["not_a_number", "null"])


def test_a_signal_k_value_that_is_no_number_is_never_zero(tmp_path):
    found = deltas(tmp_path, *map(delta, (None, False, "hot", {"a": 1}, 273.15)))
    assert found.values == [("water", 0)]
    assert found.skipped == {("null", WATER): 1, ("not_a_number", WATER): 3}


def test_the_deltas_of_a_passing_vessel_do_not_move_the_asset(tmp_path):
    both = delta(400, "passing"), delta(300, "own")
    hello = {"version": "2.0.0", "self": "vessels.own", "roles": ["master"]}
    assert deltas(tmp_path, hello, *both).values == [("water", 26.85)]
    assert deltas(tmp_path, *both, asset=None, assets={"own": "a"}).values == [("water", 26.85)]
    assert deltas(tmp_path, *both).skipped == {("other_vessel", v): 1 for v in ("passing", "own")}


def test_units_in_a_delta_s_meta_hold_for_later_deltas(tmp_path):
    meta = [{"path": WATER, "value": {"units": "degF"}}]
    assert deltas(tmp_path, delta(212, meta=meta), delta(32)).values == [
        ("water", 100),
        ("water", 0),
    ]


def test_the_units_of_one_path_do_not_hold_for_another_of_the_same_signal(tmp_path):
    meta = [{"path": "spare", "value": {"units": "degF"}}]
    found = deltas(tmp_path, delta(373.15, meta=meta), signals={WATER: "water", "spare": "water"})
    assert found.values == [("water", 100)]


def test_a_signal_k_frequency_counts_turns_and_an_unknown_rate_is_not_guessed(tmp_path):
    values = [{"path": path, "value": 15} for path in ("shaft.frequency", "shaft.rate")]
    signals = {pair["path"]: "speed" for pair in values}
    found = deltas(tmp_path, delta(0, values=values), signals=signals)
    assert found.values == [("speed", 900)]
    assert "Hz or in rad/s" in found.told["line 1, 'shaft.rate'"]


def test_a_broken_delta_spoils_only_itself(tmp_path):
    broken = delta(1, timestamp=None), delta(1, values=[3]), delta(10**400), delta(1, timestamp={})
    found = deltas(tmp_path, *broken, '{"updates": [', delta(300))
    assert (found.values, len(found.told)) == ([("water", 26.85)], 5)


def test_a_path_of_one_quantity_cannot_feed_a_signal_of_another(tmp_path):
    [reason] = deltas(tmp_path, delta(300), signals={WATER: "oil_pressure"}).told.values()
    assert "K cannot be converted to the signal's unit, bar" in reason


def test_the_iso_19848_sample_is_read_by_its_channel_list():
    folder = public_data("field-data", "iso19848")
    names = {"M/E #1 Air Cooler CFW OUT Temp": "water", "0110": "speed"}
    paths = folder / "TimeSeriesData.json", folder / "DataChannelList.json"
    found = read(*paths, assets={"IMO1234567": "a"}, signals=names)
    assert found.values == [("water", 100), ("water", 100.5), ("water", 101)]
    assert found.skipped["undeclared", "0110, which is not in the channel list"] == 5
    assert sum(found.skipped.values()) == 11
    assert "check that the units agree" in found.warnings[0]


def test_only_iso_19848_values_of_good_quality_are_read(tmp_path):
    rows = (["300"], ["0"]), (["400"], ["192"]), ([""], ["0"]), (["1", "2"], None)
    path = file_of(tmp_path, channels(), package(*rows))
    options = {"asset": "a", "signals": {"/engine/water": "water"}}
    with pytest.raises(InputError, match="good in OPC DA, where 0 is bad; pass --good-quality"):
        read(path, **options)
    found = read(path, good_quality=0, **options)
    assert found.values == [("water", 26.85)]
    assert found.skipped == {("bad_quality", "0010 with quality 192"): 1, ("null", "0010"): 1}
    assert (
        "do not fit 1 channels" in found.told["line 2, TimeSeriesData[0].TabularData[0].DataSet[3]"]
    )
    assert read(path, good_quality=192, **options).values == [("water", 126.85)]


def test_a_package_needs_the_channel_list_of_its_own_ship(tmp_path):
    data = package((["300"], ["0"]))
    with pytest.raises(InputError, match="--channel-list"):
        read(file_of(tmp_path, data), asset="a")
    with pytest.raises(InputError, match="the channel list is of IMO2"):
        read(file_of(tmp_path, channels("IMO2"), data), asset="a")


XML_LIST = """<d:Package xmlns:d="urn:ISO19848:SHIP_DATA_DEFINITION" xmlns:v="urn:vendor">
<d:Header><d:ShipID>IMO1</d:ShipID></d:Header><d:DataChannelList>
<d:DataChannel><d:DataChannelID><d:LocalID>
  /engine/water
</d:LocalID><d:ShortID>0010</d:ShortID></d:DataChannelID><d:Property>
<d:Unit><d:UnitSymbol>°F</d:UnitSymbol></d:Unit><v:Unit>K</v:Unit></d:Property></d:DataChannel>
<d:DataChannel><d:DataChannelID><d:LocalID>speed</d:LocalID></d:DataChannelID><d:Property/>
</d:DataChannel></d:DataChannelList></d:Package>"""
XML_DATA = f"""<Package xmlns="urn:ISO19848:SHIP_DATA_TRANSPORT">
<Header><ShipID>IMO1</ShipID></Header><TimeSeriesData><TabularData>
<DataChannelID id="2">0010</DataChannelID><DataChannelID id="1">speed</DataChannelID>
<DataSet timeStamp="{T}"><Value ref="1" quality="0">900</Value><Value ref="2">212</Value></DataSet>
<DataSet timeStamp="{T}"><Value ref="2" quality="24">0</Value></DataSet></TabularData><EventData>
<DataSet timeStamp="{T}" quality="0"><DataChannelID>0010</DataChannelID><Value>32</Value></DataSet>
<DataSet timeStamp="{T}" quality="8"><DataChannelID>0010</DataChannelID><Value>0</Value></DataSet>
<DataSet timeStamp="{T}"><DataChannelID>0010</DataChannelID><Value/></DataSet>
</EventData></TimeSeriesData></Package>"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("together", [False, True])
def test_an_xml_value_belongs_to_the_channel_that_it_refers_to(tmp_path, encoding, together):
    data, listed = tmp_path / "data", tmp_path / "list"
    data.write_text(f"<feed>{XML_LIST}{XML_DATA}</feed>" if together else XML_DATA, encoding)
    listed.write_text(XML_LIST, encoding)
    found = read(data, None if together else listed, asset="a", signals={"/engine/water": "water"})
    assert (found.values, found.told) == ([("water", 100), ("speed", 900), ("water", 0)], {})
    assert found.skipped == {
        ("bad_quality", "0010 with quality 24"): 1,
        ("bad_quality", "0010 with quality 8"): 1,
        ("null", "speed"): 1,
        ("null", "0010"): 1,
    }


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('ref="1"', 'ref="3"', "line 4: no DataChannelID has the id 3"),
        ('ref="1"', 'ref="2"', "line 4: the ref 2 appears twice"),
        ("</Package>", "", "not valid XML"),
        (">900<", ">&e9;<", "not valid XML"),
        (">900<", f">{'<a>' * 300}{'</a>' * 300}<", "line 4: elements are nested beyond"),
        (">900<", f">{'<a/>' * 4_000_000}<", "2,000,000 elements"),
    ],
    ids=["stray", "twice", "cut", "entities", "deep", "large"],
)
def test_a_broken_or_excessive_xml_package_is_refused(tmp_path, old, new, cause):
    entities = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
    text = f'<!DOCTYPE Package [<!ENTITY e0 "1">{entities}]>{XML_DATA.replace(old, new)}'
    with pytest.raises(InputError, match=cause):
        read(file_of(tmp_path, text), file_of(tmp_path, channels(), name="list"), asset="a")


@pytest.mark.parametrize(
    "lines",
    [
        [OUTAGE, OUTAGE],
        [[OUTAGE, OUTAGE]],
        [{"updates": [OUTAGE, OUTAGE]}],
        [json.dumps({"updates": [OUTAGE, OUTAGE]}, indent=2)],
        ["\ufeff" + json.dumps(OUTAGE, indent=1)] * 2,
        ['{"asset": "a",', json.dumps(OUTAGE).replace('{"asset": "a",', ""), OUTAGE],
        [json.dumps(OUTAGE) + " " * 2**20, OUTAGE],
        ["Asset,Time,Kind,Component,Grade", *[f"a,{T},Outage,pump,"] * 2],
    ],
)
def test_updates_are_read_in_any_wrapping(tmp_path, lines):
    found = read(file_of(tmp_path, *lines))
    assert ([update.kind for update in found.updates], found.told) == (["outage"] * 2, {})


def test_a_broken_first_line_spoils_only_itself(tmp_path):
    found = read(file_of(tmp_path, '{"asset": "a", "time":', OUTAGE, OUTAGE))
    assert (len(found.updates), list(found.told)) == (2, ["line 1"])


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (["[" * 60 + "{}" + "]" * 60], "nested deeper"),
        (["[" * 10**5], "nested deeper"),
        ([OUTAGE, OUTAGE, " " * 2**20 + "{}"], "line 3: longer than the limit"),
        (["{", '"a": 1,', '"a": 2}'], "appears twice"),
        (["[" + "{}," * 2_000_001 + "{}]"], "2,000,000 values"),
    ],
)
def test_json_past_a_limit_is_refused(tmp_path, lines, cause):
    with pytest.raises(InputError, match=cause):
        read(file_of(tmp_path, *lines, name="feed.json"))


def test_a_document_past_the_size_limit_is_refused(tmp_path):
    with (tmp_path / "feed.json").open("wb") as file:
        file.write(b"{\n")
        file.truncate(65 * 2**20)
    with pytest.raises(InputError, match="limit of 64 MiB"):
        read(tmp_path / "feed.json")


@pytest.mark.parametrize(
    ("value", "source", "target", "expected"),
    [
        (19.6133, "m/s2", "g", 2),  # standard gravity is 9.80665 m/s2
        (2, "g", "m/s2", 19.6133),
        (2, "kg", "g", 2000),
        (0.0254, "mm", "mils", 1),  # a thousandth of an inch
        (2, "Ah", "C", 7200),
        (300, "K", "C", 26.85),
        (500, "Lux", "klx", 0.5),
    ],
)
def test_a_unit_with_two_meanings_takes_the_one_that_fits(value, source, target, expected):
    assert convert(value, source, target) == pytest.approx(expected)


@pytest.mark.parametrize("target", ["g", "mil", "C"])
def test_an_si_value_is_not_guessed_into_a_unit_with_two_meanings(target):
    with pytest.raises(ValueError, match=f"the signal's unit, {target}, may mean"):
        convert(9.8, SI, target)


def test_an_iec_61162_status_tells_valid_from_invalid(tmp_path):
    path = file_of(tmp_path, channels(), package((["300"], ["A"]), (["400"], ["V"])))
    found = read(path, asset="a", signals={"0010": "water"})
    assert found.values == [("water", 26.85)]
    assert found.skipped == {("bad_quality", "0010 with quality V"): 1}


def test_two_channels_of_one_name_are_not_merged_in_silence(tmp_path):
    listed, data = channels(), package((["300", "350", "301"], None))
    measured, *_ = both = listed["Package"]["DataChannelList"]["DataChannel"]
    measured["Property"]["Name"] = "Jacket"
    both.append(measured | {"DataChannelID": {"LocalID": "/set"}})
    table = data["Package"]["TimeSeriesData"][0]["TabularData"][0]
    table["DataChannelID"] += ["/set", "/engine/water"]
    path = file_of(tmp_path, listed, data)
    [warning] = read(path, asset="a", signals={"Jacket": "water"}).warnings
    assert "the channels /engine/water and /set are both read as water" in warning
    found = read(path, asset="a", signals={"0010": "water"})
    assert (found.values, found.warnings) == ([("water", 26.85), ("water", 27.85)], [])
