"""Real threads in real time. The tests wait for events and assert no speed, so a busy machine only slows them."""

import asyncio
import queue
import sys
import threading
import time

import mlsd
import pytest

PATIENCE = 60


def start(*arms, k=1):
    return mlsd.Scheduler(mlsd.plan({"tick": "1ms", "k": k, "arm": arms}, effort=0.01))


def polls(count):
    return [{"name": f"poll{at}", "period": "10ms"} for at in range(count)]


@pytest.fixture
def sleepy(monkeypatch):
    """A scheduler whose loop would sleep for longer than the tests wait, unless it is woken."""
    monkeypatch.setattr(mlsd._loop, "HANG", 100 * PATIENCE)
    return mlsd.Scheduler(mlsd.plan({"tick": "100ms", "arm": [{"name": "write", "on_demand": True}]}))


def test_a_request_from_another_thread_wakes_a_driver(sleepy):
    played = queue.Queue()
    with mlsd.Driver(sleepy, played.put):
        for _ in range(3):
            time.sleep(0.02)
            sleepy.request("write")
            assert played.get(timeout=PATIENCE) == "write"
    assert played.empty() and sleepy.stats()["write"].plays == 3


def test_a_request_from_another_thread_wakes_drive(sleepy):
    async def main():
        played = asyncio.Queue()
        driving = asyncio.create_task(mlsd.drive(sleepy, played.put))
        threading.Timer(0.05, sleepy.request, ["write"]).start()
        assert await asyncio.wait_for(played.get(), PATIENCE) == "write"
        driving.cancel()

    asyncio.run(main())


@pytest.mark.parametrize("k", [1, 2])
def test_blocking_plays_never_exceed_k_while_other_threads_make_calls(k):
    scheduler, inside, at_once = start(*polls(4), k=k), [], []
    plan = scheduler.plan

    def play(arm):
        inside.append(arm)
        at_once.append(len(inside))
        time.sleep(0.005)
        inside.remove(arm)
        if len(at_once) >= 60:
            driver.stop()

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with mlsd.Driver(scheduler, play) as driver:
            while not driver.wait(0.001):
                scheduler.request("poll0")
                scheduler.set_period("poll1", "100Hz")
                scheduler.switch(plan)
                assert scheduler.period("poll1") == 10 and scheduler.stats()["poll2"].failures == 0
    finally:
        sys.setswitchinterval(interval)
    assert max(at_once) <= k and len(at_once) >= 60 and not inside


@pytest.mark.parametrize("call", ["switch", "refused restore"])
def test_the_other_slot_goes_on_through_a_handover_during_an_overrun(call):
    scheduler, played, released = start(*polls(2), k=2), queue.Queue(), threading.Event()
    with mlsd.Driver(scheduler, lambda arm: (played.put(arm), arm == "poll0" and released.wait())):
        try:
            while played.get(timeout=PATIENCE) != "poll0":
                pass
            if call == "switch":
                scheduler.switch(scheduler.plan)
            else:
                with pytest.raises(mlsd.InputError):
                    scheduler.restore(b"junk")
            assert {played.get(timeout=PATIENCE) for _ in range(played.qsize() + 5)} == {"poll1"}
        finally:
            released.set()


def test_no_answer_backs_off_and_any_other_exception_ends_it(caplog):
    scheduler, errors = start(*polls(1)), [KeyError("a fault of the caller's"), ConnectionError(), TimeoutError()]

    def play(arm):
        raise errors.pop()

    with pytest.raises(KeyError, match="the caller's"):
        mlsd.Driver(scheduler, play, no_answer=(ConnectionError,)).wait(PATIENCE)
    assert scheduler.stats()["poll0"].failures == 2 and "the loop has ended" in caplog.text


def test_a_cancellation_in_a_play_ends_it_as_any_other_exception_does(caplog):
    def play(arm):
        raise asyncio.CancelledError

    with pytest.raises(asyncio.CancelledError):
        mlsd.Driver(start(*polls(1)), play).wait(PATIENCE)
    assert "the loop has ended" in caplog.text


@pytest.mark.parametrize("call", ["got_no_answer", "did_not_play"])
def test_a_plays_own_report_stands(call):
    scheduler, played = start(*polls(1)), queue.Queue()
    with mlsd.Driver(scheduler, lambda arm: played.put(getattr(scheduler, call)(arm))):
        played.get(timeout=PATIENCE)
    stats = scheduler.stats()["poll0"]
    assert stats.plays == stats.failures >= 1 and call in str(stats.last_error)


def test_a_play_that_hangs_keeps_its_slot_and_is_logged(monkeypatch, caplog):
    for module in mlsd._loop, mlsd._threads:
        monkeypatch.setattr(module, "HANG", 0.02)
    released, played = threading.Event(), []
    with mlsd.Driver(start(*polls(2)), lambda arm: (played.append(arm), released.wait(PATIENCE))) as driver:
        while not (played and "hangs" in caplog.text):
            assert not driver.wait(0.01)
        assert len(played) == 1
        released.set()


def test_an_async_play_is_refused():
    with pytest.raises(mlsd.InputError, match="give it to drive"):
        mlsd.Driver(start(*polls(1)), asyncio.sleep)


@pytest.mark.parametrize("no_answer", [(), (Exception,)])
@pytest.mark.parametrize("kind", ["coroutine", "other"])
def test_a_play_that_returns_an_awaitable_is_refused(kind, no_answer):
    class Reply:
        def __await__(self):
            yield

    def play(arm):
        return asyncio.sleep(0) if kind == "coroutine" else Reply()

    scheduler = start(*polls(1))
    driver = mlsd.Driver(scheduler, play, no_answer=no_answer)
    with driver, pytest.raises(mlsd.InputError, match="give it to drive"):
        driver.wait(PATIENCE)
    assert scheduler.stats()["poll0"].plays == 0
