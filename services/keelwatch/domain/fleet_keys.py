"""The keys that the fleet file has gained since its first release.

That release's `send` refuses a fleet with a key that it does not know, and a program that reads the
fleet and puts it back would strip them. So they are given, and removed, only on request.
"""

from typing import Any

from keelwatch.errors import InputError, explained
from keelwatch_contracts.base import name_some
from keelwatch_contracts.fleet import Asset, AssetClass, Fleet
from keelwatch_contracts.signals import Signal

_OF_THE_FIRST_RELEASE = {"id", "name", "asset_class", "studies", "signals"}
_NO_GRADES = {0: "normal", 1: "normal"}
"""That release needs a component and grades for every signal that it is to send."""


def has_later_keys(fleet: Fleet) -> bool:
    return without_later_keys(fleet) != fleet


def without_later_keys(fleet: Fleet) -> Fleet:
    """The fleet as the first release would have it. A variant gives all that it inherits."""
    classes = {name: _first_form(group) for name, group in fleet.resolved().items()}
    assets = [
        Asset.model_validate(a.model_dump(include=_OF_THE_FIRST_RELEASE)) if _later_keys(a) else a
        for a in fleet.assets
    ]
    return fleet.model_copy(update={"classes": classes, "assets": assets})


def keep_later_keys(fleet: Fleet, before: Fleet) -> tuple[Fleet, list[str]]:
    """Carry over each one that an asset or a class leaves out, with a warning that says so."""
    earlier, kept = {asset.id: asset for asset in before.assets}, dict[str, dict[str, Any]]()
    classes, resolved = {}, before.resolved()
    assets = []
    for asset in fleet.assets:
        keys = kept[asset.id] = _left_out(asset, earlier.get(asset.id))
        assets.append(asset := asset.model_copy(update=keys) if keys else asset)
        if problem := next(asset.problems(), None):
            raise InputError(
                f"{asset.id} keeps the {' and '.join(keys)} that this request leaves out, but "
                f"{problem.message}; give both dates, or use PUT /fleet?all=true"
            )
    dropped = []
    for name, group in fleet.classes.items():
        # One with none of its old studies, or with later keys of its own, was written anew.
        if (old := resolved.get(name)) and (
            _later_keys(group) or not {*old.studies} & {*group.studies}
        ):
            classes[name] = group
            if gone := _left_out(group, before.classes[name]):
                dropped.append(f"class {name} no longer has its {' and '.join(gone)}")
            continue
        keys = kept[f"class {name}"] = _left_out_of_class(
            group, before.classes.get(name), resolved.get(name)
        )
        classes[name] = group.model_copy(update=keys)
    if not (kept := {place: keys for place, keys in kept.items() if keys}):
        return fleet, dropped
    names = " and ".join(dict.fromkeys(name for keys in kept.values() for name in keys))
    mend = "to remove them, use the present `keelwatch apply`, or PUT /fleet?all=true"
    warning = f"kept the {names} of {name_some(list(kept))}, which this request leaves out; {mend}"
    with explained(lambda place: f"{'.'.join(map(str, place))}, which is kept ({mend})"):
        return Fleet.model_validate(dict(fleet) | {"classes": classes, "assets": assets}), [
            *dropped,
            warning,
        ]


def _first_form(group: AssetClass) -> AssetClass:
    signals = {name: _first_form_of_signal(name, signal) for name, signal in group.signals.items()}
    return AssetClass(studies=group.studies, signals=signals)


def _first_form_of_signal(name: str, signal: Signal) -> Signal:
    if signal.grades and not signal.when:
        return signal
    fields = signal.model_dump(exclude={"when"})
    return Signal.model_validate({"component": name, "grades": _NO_GRADES} | fields)


def _later_keys(entry: Asset | AssetClass) -> dict[str, Any]:
    return {name: value for name, value in entry if value and name not in _OF_THE_FIRST_RELEASE}


def _left_out(given: Asset | AssetClass, before: Asset | AssetClass | None) -> dict[str, Any]:
    keys = _later_keys(before) if before else {}
    return {name: value for name, value in keys.items() if not getattr(given, name)}


def _left_out_of_class(
    given: AssetClass, before: AssetClass | None, whole: AssetClass | None
) -> dict[str, Any]:
    """A signal that comes back in its first form is unchanged, and an inherited one stays so."""
    if before is None or whole is None:
        return {}
    keys, signals = _left_out(given, before), dict[str, Signal]()
    for name, signal in given.signals.items():
        old = whole.signals.get(name)
        if old and signal == _first_form_of_signal(name, old):
            signals |= {name: old} if name in before.signals or "extends" not in keys else {}
        elif old and not old.grades and signal.grades == _first_form_of_signal(name, old).grades:
            signals[name] = Signal.model_validate(
                old.model_dump() | signal.model_dump(exclude={"component", "grades"})
            )
        else:
            signals[name] = signal.model_copy(update={"when": signal.when or (old and old.when)})
    if "extends" in keys and given.studies == whole.studies:
        keys["studies"] = before.studies
    return keys | ({"signals": signals} if signals != given.signals else {})
