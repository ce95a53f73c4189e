"""A program written against a release keeps working. Here it is that release's own commands."""

import pytest
from jsonschema import ValidationError

from tests.live import TOKEN, eventually
from tests.release.pins import PINS, replay, route_of, running

pytestmark = pytest.mark.parametrize("pin", PINS, ids=str)


def test_the_requests_of_apply_send_and_status_get_the_answers_that_they_got(pin, tmp_path):
    def is_answered_alike(exchange):
        route, answer = route_of(exchange), replay(api, exchange)
        request = f"{' '.join(exchange['command'])}: {exchange['method']} {route}"
        assert answer.status_code == exchange["status"], f"{request}\n{answer.text}"
        pin.validate(exchange["method"], route, answer.json())
        losses = pin.losses(route, exchange["answer"], answer.json())
        assert not losses, "\n".join([request, *losses])
        return True

    with running(tmp_path, {"KEELWATCH_TOKEN": TOKEN}) as api:
        for exchange in pin.traffic:
            if route_of(exchange) == "/assets":  # results follow their updates after a moment
                eventually(lambda exchange=exchange: is_answered_alike(exchange))
            else:
                is_answered_alike(exchange)


def test_the_releases_send_would_refuse_a_fleet_with_a_new_field(pin):
    fleet = pin.answers["/fleet"]
    pin.validate("GET", "/fleet", fleet)
    for later in (fleet | {"new": 1}, fleet | {"assets": [fleet["assets"][0] | {"new": 1}]}):
        with pytest.raises(ValidationError, match="'new' was unexpected"):
            pin.validate("GET", "/fleet", later)


def test_the_comparison_allows_a_new_field_but_no_lost_or_changed_value(pin):
    route = "/assets/dragline/events"
    pinned = pin.answers[route]
    first, *others = pinned["events"]

    def losses_with(*events):
        return pin.losses(route, pinned, pinned | {"events": list(events)})

    assert not losses_with(first | {"new": 1}, *others)
    assert losses_with(first | {"downtime_hours": 99.0}, *others)
    assert losses_with(first, *others[:-1])
    assert losses_with(first, *others, first)
