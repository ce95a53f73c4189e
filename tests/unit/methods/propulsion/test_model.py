import json
import math
import re

import pytest

from keelwatch.errors import InputError
from keelwatch.examples import STUDIES
from keelwatch.methods.registry import agree
from keelwatch.offline.compiling import compile_study
from keelwatch_contracts.catalog import AgreedStudy
from keelwatch_contracts.condition import Condition
from tests.support import ROOT, assess_json, case_rows, example_study, keelwatch
from tests.unit.methods.propulsion.plants import answers, assess, polled_plant, record, small_plant


def years_with(*losses_by_grade):
    return [
        {"id": k, "at_sea": 0.5, "grades": {"engines": grade}, "losses": ["engines"] * losses}
        for k, (grade, losses) in enumerate(losses_by_grade)
    ]


@pytest.mark.parametrize(
    ("condition", "annual", "level"),
    [
        ({}, 1, "normal"),
        ({"grades": {"elsewhere": 7}, "out": ["other"]}, 1, "normal"),
        ({"grades": {"engine": 1}}, 0.7, "normal"),
        ({"grades": {"engine": 4.5}}, 1.05, "normal"),
        ({"grades": {"engine": 5}}, 1.1, "watch"),
        ({"grades": {"engine": 7}}, 1.3, "critical"),
        ({"grades": {"pump-1": 5, "pump-2": 5}}, 1.1, "watch"),
        ({"out": ["pump-1"]}, 1.2, "warning"),
        ({"out": ["pump-1"], "grades": {"pump-2": 7}}, 1.65, "critical"),
    ],
)
def test_condition_moves_the_risk_and_the_level(condition, annual, level):
    found = assess(small_plant(), **condition)
    assert found.score == pytest.approx(1 - math.exp(-annual * 0.1))
    assert (found.level, found.flags) == (level, [])


def test_unlike_devices_keep_their_ratio_and_the_sets_rate():
    study = small_plant()
    study["items"][1]["relative_rate"] = 2
    rates = {device.id: device.annual_failures for device in assess(study).items}
    # The pair lasts 1/a + 1/2a - 1/3a = 7/6a, which must be 1/0.4.
    assert (rates["pump-1"], rates["pump-2"]) == pytest.approx((7 / 15, 14 / 15))


@pytest.mark.parametrize("limits", [None, {"basis": "absolute", "watch": 0.2, "warning": 0.5}])
@pytest.mark.parametrize(("out", "cut"), [(["engine"], "engines"), (["pump-1", "pump-2"], "pumps")])
def test_a_lost_cut_is_reported_and_not_forecast(out, cut, limits):
    found = assess(small_plant(limits=limits and limits | {"critical": 1}), out=out)
    assert (found.score, found.level) == (1, "critical")
    assert found.flags == [f"lost cut: {cut}; propulsion counts as lost"]
    assert (found.details["lost_cuts"], found.details["forecast"]) == ([cut], [])
    assert found.drivers[0].id == found.items[0].id == out[0]
    assert json.loads(json.dumps(found.details, allow_nan=False)) == found.details


def test_absolute_limits_bound_the_score():
    limits = {"basis": "absolute", "watch": 0.11, "warning": 0.2, "critical": 0.3}
    assert assess(small_plant(limits=limits)).level == "normal"
    assert assess(small_plant(limits=limits), grades={"pump-1": 6, "pump-2": 6}).level == "watch"


def test_a_device_that_is_critical_or_out_is_watched_however_many_spares_it_has():
    study = small_plant()
    study["items"] += [{"id": f"spare-{k}", "set": "pumps"} for k in range(10)]
    assert assess(study, grades={"pump-1": 6}).level == "normal"
    assert assess(study, grades={"pump-1": 7}).level == "watch"
    assert assess(study, out=["pump-1"]).level == "watch"


def test_devices_of_one_component_are_not_spares_of_each_other():
    study = small_plant()
    for pump in study["items"][:2]:
        pump["component"] = "motor"
    found = assess(study, grades={"motor": 7})
    assert (found.level, [device.spares for device in found.items]) == ("critical", [0, 0, 0])
    study["items"].append({"id": "pump-3", "set": "pumps"})
    for out, spares in (([], [0, 1, 1, 2]), (["motor"], [0, 1, 1, 0])):
        devices = sorted(assess(study, out=out).items, key=lambda device: device.id)
        assert [device.spares for device in devices] == spares


def test_a_worn_device_leads_the_drivers_though_another_set_fails_more_often():
    assert assess(small_plant()).drivers[0].id == "engine"
    assert assess(small_plant(), grades={"pump-2": 5}).drivers[0].id == "pump-2"


def test_the_forecast_scales_with_the_horizon_and_the_planned_time_at_sea():
    study = small_plant(observed_at_sea=0.4, planned_at_sea=0.8, horizon_months=[3, 24])
    found = assess(study | {"most_losses": 2})
    near, far = found.details["forecast"]
    assert found.exposure == "over 3 months, 80% at sea"
    assert found.score == near["casualty_risk"] == pytest.approx(1 - math.exp(-0.05))
    assert far["chance_of_losses"] == pytest.approx([n * math.exp(-4) for n in (1, 4, 8)])
    assert far["chance_of_more"] == pytest.approx(1 - 13 * math.exp(-4))


def test_the_network_learns_from_years_but_does_not_move_the_default_score():
    study = small_plant(years=years_with((2, 0), (2, 0), (6, 2), (6, 2)))
    found = assess(study, grades={"engine": 6})
    assert found.details["network"]["annual_losses"] == pytest.approx(4)  # 2 in half a year at sea
    assert found.details["network"]["out_of_range"] is False
    assert found.score == assess(small_plant(), grades={"engine": 6}).score
    assert assess(study, grades={"engine": 7}).details["network"]["out_of_range"] is True


def test_the_network_learns_from_each_experts_answers():
    experts = [{"id": name} for name in "ABCD"]
    opinions = answers("A", 1) + answers("B", 1) + answers("C", 3) + answers("D", 3)
    found = assess(polled_plant(opinions, experts), grades={"engine": 7, "pump-1": 1, "pump-2": 1})
    assert found.details["network"]["annual_losses"] == pytest.approx(3 * 5 / 6 + 1 / 6)


@pytest.mark.parametrize(("samples", "parts"), [(9, ["fuel", "drive"]), (10, ["system"])])
def test_the_network_is_split_by_subsystem_below_five_samples_a_set(samples, parts):
    found = assess(small_plant(years=years_with(*[(4, 1)] * samples)))
    assert list(found.details["network"]["bandwidths"]) == parts


def test_the_papers_variant_takes_the_networks_rate_and_the_printed_formula_and_says_so():
    years = years_with((4, 1), (4, 1), (4, 1))
    study = small_plant(variant="paper", years=years, most_losses=100)
    found = assess(study, out=["pump-1"], record=record([("engine", k, 1) for k in range(9)]))
    assert found.score == pytest.approx(0.1 * (math.exp(-0.2) - math.exp(-2)) / 0.9)
    assert found.level == "warning"
    assert "a worse ship can score as safer" in found.flags[0]
    assert "outside the range" in found.flags[1]


def test_the_papers_variant_is_refused_with_nothing_to_learn_from():
    with pytest.raises(InputError, match="at least 3 samples"):
        assess(small_plant(variant="paper"))


def test_the_example_has_the_papers_parts_in_the_published_order_of_shares():
    study, rows = example_study("propulsion"), case_rows("propulsion", "subsystems.csv")
    parts = [*study.subsystems, *(cut for cut in study.sets if cut.subsystem == "CSS1")]
    assert [(p.id, p.name.lower()) for p in parts] == [(row["id"], row["name"]) for row in rows]
    shares = agree(study).consensus.shares["system"].shares
    order = sorted(shares, key=shares.get)
    assert (order[0], set(order[-3:])) == ("CSS11", {"CSS1", "CSS8", "CSS9"})


def test_the_example_is_quiet_and_near_two_casualties_in_a_hundred_ship_years():
    found = compile_study(example_study("propulsion")).assessment(Condition())
    assert 0.01 < 1 - (1 - found.score) ** 12 < 0.04
    assert (found.level, found.progress, found.warnings) == ("normal", 0, [])
    assert [horizon["months"] for horizon in found.details["forecast"]] == [1, 3, 6]


def test_the_study_and_its_consensus_survive_the_bus():
    agreed = agree(example_study("propulsion"))
    sent = agreed.model_dump_json()
    received = AgreedStudy.model_validate_json(sent)
    assert (received.consensus, received.model_dump_json()) == (agreed.consensus, sent)


@pytest.mark.parametrize(
    ("setting", "line"),
    [
        ("fuel-heater-1=out", r"CSD1.4 .* x1.50 +warning +fuel-heater-1 \(out\)"),
        ("turbocharger=out", r"CSD9.2 .* lost +critical +turbocharger \(out\)"),
    ],
)
def test_the_terminal_shows_the_set_that_a_device_weakens(setting, line):
    done = keelwatch("assess", STUDIES / "propulsion", "--set", setting)
    assert re.search(line, done.stdout), done.stderr


def test_the_manuals_study_gives_the_figures_that_it_states(tmp_path):
    page = (ROOT / "docs" / "methods" / "propulsion.md").read_text(encoding="utf-8")
    path = tmp_path / "study.yaml"
    path.write_text(re.search(r"```yaml\n(.*?)```", page, re.DOTALL)[1], encoding="utf-8")
    rates = {cut["id"]: cut["annual_losses"] for cut in assess_json(path)["details"]["sets"]}
    assert rates == pytest.approx({"supply-pumps": 0.1, "engine": 0.5})
