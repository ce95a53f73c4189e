"""The keys that the fleet file has gained since its first release.

That release's `send` refuses a fleet with a key that it does not know, and a program that reads the
fleet and puts it back would strip them. So they are given, and removed, only on request.
"""

from keelwatch.errors import InputError
from keelwatch_contracts.base import name_some
from keelwatch_contracts.fleet import Asset, Fleet

_OF_AN_ASSET = ("in_service_since", "recorded_since", "timezone")


def has_later_keys(fleet: Fleet) -> bool:
    return any(map(_later_keys, fleet.assets))


def without_later_keys(fleet: Fleet) -> Fleet:
    blank = dict.fromkeys(_OF_AN_ASSET)
    assets = [a.model_copy(update=blank) if _later_keys(a) else a for a in fleet.assets]
    return fleet.model_copy(update={"assets": assets})


def keep_later_keys(fleet: Fleet, before: Fleet) -> tuple[Fleet, list[str]]:
    """Carry over each one that an asset leaves out, with a warning that says so."""
    earlier = {asset.id: _later_keys(asset) for asset in before.assets}
    kept = {
        asset.id: keys
        for asset in fleet.assets
        if (keys := {k: v for k, v in earlier.get(asset.id, {}).items() if not getattr(asset, k)})
    }
    if not kept:
        return fleet, []
    assets = [asset.model_copy(update=kept.get(asset.id)) for asset in fleet.assets]
    for asset in assets:
        if problem := next(asset.problems(), None):
            raise InputError(
                f"{asset.id} keeps the {' and '.join(kept[asset.id])} that this request leaves "
                f"out, but {problem.message}; give both dates, or use PUT /fleet?all=true"
            )
    names = " and ".join(name for name in _OF_AN_ASSET if any(name in k for k in kept.values()))
    warning = (
        f"kept the {names} of {name_some(list(kept))}, which this request leaves out; "
        "to remove them, use the present `keelwatch apply`, or PUT /fleet?all=true"
    )
    return fleet.model_copy(update={"assets": assets}), [warning]


def _later_keys(asset: Asset) -> dict[str, object]:
    return {name: value for name in _OF_AN_ASSET if (value := getattr(asset, name))}
