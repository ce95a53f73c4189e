from datetime import UTC, datetime, timedelta, timezone

from hypothesis import given
from hypothesis import strategies as st

from keelwatch.condition.deadlines import Deadlines

START = datetime(2026, 3, 1, tzinfo=UTC)
SHIP_TIME = timezone(timedelta(hours=9))

steps = st.tuples(
    st.sampled_from(["set", "bring_forward", "drop", "ask"]),
    st.sampled_from("abc"),
    st.integers(0, 9),
)


@given(st.lists(steps, min_size=10, max_size=40))
def test_no_deadline_is_overlooked_whatever_was_set_or_asked_before(steps):
    deadlines, minutes = Deadlines(), {}
    for action, asset, minute in steps:
        time = (START + timedelta(minutes=minute)).astimezone(SHIP_TIME)
        if action == "set":
            deadlines.set(asset, time, None)
            minutes[asset] = minute
        elif action == "bring_forward":
            deadlines.bring_forward(asset, time)
            minutes[asset] = min(minute, minutes.get(asset, minute))
        elif action == "drop":
            deadlines.set(asset, None)
            minutes.pop(asset, None)
        else:
            assert set(deadlines.before(time)) == {a for a, due in minutes.items() if due < minute}
