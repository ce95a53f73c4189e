"""C-MAPSS FD001, simulated turbofans: limits from units 1 to 30, scored on units 31 to 60."""

from pathlib import Path

import numpy as np
import yaml
from scipy.signal import lfilter
from scipy.stats import mannwhitneyu

from keelwatch.formats.feeds.mapping import read_mapping
from keelwatch.formats.feeds.reading import Feed
from keelwatch.methods.common.arrays import Floats
from keelwatch.reports.terminal import print_table
from tests.benchmarks.replaying import or_tree, replayed

FOLDER = Path(__file__).parent / "cmapss"
TARGET = 0.988
HORIZON = 30
SMOOTHING = 5
"""In cycles, which are hours."""
GRADED = 10
SENSORS = [f"s{number}" for number in range(1, 22)]
_DERIVED = "# Derived from units 1 to 30 by `python -m tests.benchmarks.back_test --write`.\n"


class Units:
    """The rows of some units, each of which fails at its last cycle."""

    def __init__(self, rows: Floats) -> None:
        self.unit, self.cycle, self.raw = rows[:, 0], rows[:, 1], rows[:, 5:]
        self.left, self.smoothed = np.empty(len(rows)), np.empty_like(self.raw)
        keep = np.exp(-1 / SMOOTHING)
        for unit in np.unique(self.unit):
            own = self.unit == unit
            self.left[own] = self.cycle[own].max() - self.cycle[own]
            first = self.raw[own][0]
            self.smoothed[own] = first + lfilter([1 - keep], [1, -keep], self.raw[own] - first, 0)

    def auc(self, scores: Floats) -> float:
        soon = self.left <= HORIZON
        return mannwhitneyu(scores[soon], scores[~soon]).statistic / soon.sum() / (~soon).sum()

    def sensor_aucs(self, values: Floats) -> dict[str, float]:
        """Whichever way each sensor moves."""
        aucs = map(self.auc, values.T)
        return {name: max(auc, 1 - auc) for name, auc in zip(SENSORS, aucs, strict=True)}


def derive(training: Units) -> dict[str, str]:
    """The fleet file and its study. A sensor is normal as when new, and critical as at failure."""
    aucs = training.sensor_aucs(training.smoothed)
    best = sorted(SENSORS, key=aucs.get, reverse=True)[:GRADED]
    new = training.raw[training.cycle <= HORIZON].mean(axis=0)
    worn = training.raw[training.left < 5].mean(axis=0)
    signals = {}
    for name, sound, failing in zip(SENSORS, new.round(4), worn.round(4), strict=True):
        if name in best:
            grades = {float(sound): "normal", float(failing): "critical"}
            signals[name] = {"component": name, "grades": grades, "smoothing": f"{SMOOTHING}h"}
        else:
            signals[name] = {"component": "other", "grades": {0: "normal", 1: "normal"}}
    fleet = {
        "version": 1,
        "classes": {"turbofan": {"studies": ["turbofan.yaml"], "signals": signals}},
        "assets": [{"id": f"unit-{unit}", "class": "turbofan"} for unit in range(31, 61)],
    }
    components = [*(name for name in SENSORS if name in best), "other"]
    files = {"fleet.yaml": fleet, "turbofan.yaml": or_tree(components, "Simulated turbofan")}
    return {
        name: _DERIVED + yaml.safe_dump(data, sort_keys=False, default_flow_style=None)
        for name, data in files.items()
    }


def report(path: Path, *, write: bool) -> bool:
    """Print the figures, and return whether the target is reached."""
    rows = np.loadtxt(path)
    training, test = Units(rows[rows[:, 0] <= 30]), Units(rows[rows[:, 0] > 30])
    for name, text in derive(training).items():
        if write:
            (FOLDER / name).write_text(text, encoding="utf-8")
        elif (FOLDER / name).read_text(encoding="utf-8") != text:
            raise SystemExit(f"{FOLDER / name} is not what units 1 to 30 give; pass --write")

    assets = {str(unit): f"unit-{unit}" for unit in range(31, 61)}
    flags = {"assets": assets, "only": {"unit": list(assets)}}
    feed = Feed(path, read_mapping(FOLDER / "mapping.yaml", flags, []))
    curves: dict[str, list[float]] = {asset: [] for asset in assets.values()}
    for row in replayed(FOLDER / "fleet.yaml", feed):
        curves[row.asset].append(row.score)
    auc = test.auc(np.concatenate(list(curves.values())))

    scores = {"Keelwatch": auc, "Age alone": test.auc(test.cycle)}
    for label, values in (("raw", test.raw), ("smoothed", test.smoothed)):
        aucs = test.sensor_aucs(values)
        best = max(aucs, key=aucs.get)
        scores[f"Best sensor in hindsight, {label} ({best})"] = aucs[best]
    print(f"C-MAPSS (simulated): fails within {HORIZON} cycles, over {len(test.cycle):,} cycles")
    print_table(["Score", ">AUC"], ([name, f"{value:.4f}"] for name, value in scores.items()))
    print(f"The target of {TARGET} is {'reached' if auc >= TARGET else 'missed'}.\n")
    return auc >= TARGET
