"""The keys that the fleet file has gained since its first release.

That release's `send` refuses a fleet with a key that it does not know, and a program that reads the
fleet and puts it back would strip them. So they are given, and removed, only on request.
"""

from keelwatch_contracts.base import name_some
from keelwatch_contracts.fleet import Asset, Fleet

_OF_AN_ASSET = ("in_service_since", "recorded_since")


def has_later_keys(fleet: Fleet) -> bool:
    return any(map(_later_keys, fleet.assets))


def without_later_keys(fleet: Fleet) -> Fleet:
    blank = dict.fromkeys(_OF_AN_ASSET)
    assets = [a.model_copy(update=blank) if _later_keys(a) else a for a in fleet.assets]
    return fleet.model_copy(update={"assets": assets})


def keep_later_keys(fleet: Fleet, before: Fleet) -> tuple[Fleet, list[str]]:
    """Carry them over to the assets that give none, with a warning that says so."""
    bare = {asset.id for asset in fleet.assets if not _later_keys(asset)}
    kept = {a.id: keys for a in before.assets if a.id in bare and (keys := _later_keys(a))}
    if not kept:
        return fleet, []
    assets = [asset.model_copy(update=kept.get(asset.id)) for asset in fleet.assets]
    names = " and ".join(name for name in _OF_AN_ASSET if any(name in k for k in kept.values()))
    warning = (
        f"kept the {names} of {name_some(list(kept))}, which this request leaves out; "
        "to remove them, use the present `keelwatch apply`, or PUT /fleet?all=true"
    )
    return fleet.model_copy(update={"assets": assets}), [warning]


def _later_keys(asset: Asset) -> dict[str, object]:
    return {name: value for name in _OF_AN_ASSET if (value := getattr(asset, name))}
