"""A small ship whose readiness can be worked out by hand.

It blacks out in a storm, or if the fuel pump or all three generators fail. With the bus tie
closed, the switchboard is enough too. The sound ship's risk is about 0.02, nearly all from the
pump and the storm. Two generators out add 0.001, which is still normal; three make it certain.
"""

from tests.live import eventually, unique

CHANCES = {"dg1": 1e-3, "dg2": 1e-3, "dg3": 1e-3, "pump": 0.01, "storm": 0.01, "board": 1e-4}
BLACKOUT = {
    "id": "blackout",
    "title": "Blackout",
    "method": "fault_tree",
    "exposure": "30d",
    "items": [{"id": name, "probability": chance} for name, chance in CHANCES.items()],
    "house_events": [{"id": "tie-closed", "state": True}],
    "gates": [
        {"id": "top", "type": "or", "inputs": ["supply", "pump", "storm", "short"]},
        {"id": "supply", "type": "and", "inputs": ["dg1", "dg2", "dg3"]},
        {"id": "short", "type": "and", "inputs": ["board", "tie-closed"]},
    ],
}
CARGO = {
    "id": "cargo",
    "title": "Dropped load",
    "method": "fault_tree",
    "exposure": "30d",
    "items": [{"id": "crane", "probability": 1e-3}, {"id": "sling", "probability": 1e-6}],
    "gates": [{"id": "top", "type": "or", "inputs": ["crane", "sling"]}],
}
_REDUNDANT = {"no_single_failure": "blackout", "except": ["fuel-pump"]}
CLASS = {
    "studies": ["blackout", "cargo"],
    "equipment": [
        {"id": "port", "name": "Port engine room"},
        {"id": "dg1", "name": "Generator 1", "parent": "port", "aliases": ["gen-1"]},
        {"id": "dg2", "name": "Generator 2", "parent": "port"},
        {"id": "dg3", "name": "Generator 3"},
        {"id": "pump", "name": "Fuel pump", "aliases": ["fuel-pump"]},
        {"id": "board", "name": "Switchboard"},
        {"id": "storm", "name": "Storm", "not_equipment": True},
        {"id": "crane", "name": "Deck crane"},
        {"id": "eg", "name": "Emergency generator", "test_interval": "7d", "aliases": ["old-eg"]},
    ],
    "modes": {
        "transit": {"name": "In transit", "studies": ["blackout"]},
        "dp": {
            "name": "DP, open bus",
            "studies": ["blackout"],
            "house_events": {"tie-closed": False},
            "requires": [
                {"in_service": ["old-eg"]},
                {"at_least": 2, "of": ["dg1", "gen-1", "dg2", "dg3"]},
                _REDUNDANT,
            ],
        },
        "closed": {"name": "DP, closed bus", "studies": ["blackout"], "requires": [_REDUNDANT]},
        "lifting": {"name": "Lifting", "studies": ["cargo"]},
    },
}
IN_TRANSIT = {"kind": "mode", "mode": "transit"}


def outage(component):
    return {"kind": "outage", "component": component}


def launch(api, **own):
    """Replace the fleet by one sound ship, which is in transit."""
    asset = unique("psv")
    fleet = {"classes": {"psv": CLASS}, "assets": [{"id": asset, "class": "psv"} | own]}
    api.call("PUT", "/fleet", {"fleet": fleet, "studies": [BLACKOUT, CARGO]}, all=True)
    api.send(asset, IN_TRANSIT)
    eventually(lambda: api.get(f"/assets/{asset}/readiness")["status"] == "go")
    return asset


def decide(api, asset, mode="dp", **fields):
    """Read the readiness, and hold."""
    seen = api.get(f"/assets/{asset}/readiness", mode=mode)["fingerprint"]
    body = {"mode": mode, "decision": "hold", "seen": seen} | fields
    return api.call("POST", f"/assets/{asset}/decisions", body)
