import asyncio

import pytest

from keelwatch.errors import UnavailableError
from keelwatch.runtime.memo import Freshest, LatestMemo, Memo, SharedRead


async def test_a_failure_is_not_remembered_and_an_answer_is():
    memo, answers = Memo(4), iter([None, "first", "second"])

    async def work():
        if (answer := next(answers)) is None:
            raise UnavailableError("down")
        return answer

    with pytest.raises(UnavailableError):
        await memo.get("key", work)
    assert [await memo.get("key", work) for _ in range(2)] == ["first", "first"]


async def test_slow_work_does_not_pile_up_and_the_answer_before_stands_in_for_it():
    freshest, started = Freshest(timeout=0.01, keep=60), []

    async def work():
        started.append(asyncio.get_running_loop().create_future())
        return await started[-1]

    assert [await freshest.get("key", work) for _ in range(3)] == [None] * 3
    assert len(started) == 1
    started[0].set_result("old")
    assert [await freshest.get("key", work) for _ in range(2)] == ["old", "old"]
    started[1].set_result("new")
    assert await freshest.get("key", work) == "new"


async def test_those_who_ask_during_a_read_share_the_next_one_and_never_get_that_one():
    reads = asyncio.Queue()

    async def read():
        reads.put_nowait(answer := asyncio.get_running_loop().create_future())
        return await answer

    shared = SharedRead(read)
    early = asyncio.create_task(shared.get())
    under_way = await reads.get()
    impatient, *late = (asyncio.create_task(shared.get()) for _ in range(3))
    await asyncio.sleep(0)
    impatient.cancel()
    under_way.set_exception(UnavailableError("down"))
    (await reads.get()).set_result("new")
    with pytest.raises(UnavailableError):
        await early
    assert await asyncio.gather(*late) == ["new", "new"]
    assert reads.empty()


async def test_only_the_revision_last_asked_for_is_kept():
    memo, asked = LatestMemo(4), []

    async def read(name, revision):
        async def work():
            asked.append((name, revision))

        await memo.get(name, revision, work)

    for name, revision in (("a", 1), ("b", 1), ("a", 2), ("a", 2), ("b", 1), ("a", 1)):
        await read(name, revision)
    assert asked == [("a", 1), ("b", 1), ("a", 2), ("a", 1)]
