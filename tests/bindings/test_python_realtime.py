"""`mlsd.drive` on a loop whose time is simulated, and the Modbus example in real time."""

import asyncio
import itertools
import runpy
import selectors

import mlsd
import pytest
import tools

TICK = 0.01


class SimulatedTime(asyncio.SelectorEventLoop):
    """Jumps over each wait, and then wakes `lateness` too late, as a real loop does."""

    def __init__(self, lateness):
        self.now = 1000.0
        loop = self

        class Jumping(selectors.DefaultSelector):
            def select(self, timeout=None):
                assert timeout is not None, "it would wait for ever"
                loop.now += timeout + lateness if timeout > 0 else 1e-6
                return super().select(0)

        super().__init__(Jumping())

    def time(self):
        return self.now


def start(*arms, k=1):
    problem = {
        "tick": "10ms",
        "k": k,
        "arm": [dict(zip(("name", "period", "duration"), arm, strict=False)) for arm in arms],
    }
    return mlsd.Scheduler(mlsd.plan(problem, policy="paced", effort=0.01))


def drive(scheduler, seconds, play=None, lateness=0.0005, beside=None, **options):
    """The times at which each arm's plays started."""
    loop, starts = SimulatedTime(lateness), {name: [] for name in scheduler.plan.names}

    async def recorded(arm):
        starts.setdefault(arm, []).append(loop.now - 1000)
        if play:
            await play(arm, loop)

    async def main():
        driving = asyncio.create_task(mlsd.drive(scheduler, recorded, **options))
        await asyncio.wait([driving, *([asyncio.create_task(beside())] if beside else [])], timeout=seconds)
        if driving.done():
            driving.result()
        driving.cancel()
        await asyncio.wait([driving])
        assert asyncio.all_tasks() == {asyncio.current_task()}

    with asyncio.Runner(loop_factory=lambda: loop) as runner:
        runner.run(main())
    return starts


def gaps(times):
    return [later - earlier for earlier, later in itertools.pairwise(times)]


@pytest.mark.parametrize("lateness", [0, 0.0005, 0.013])
def test_rates_do_not_drift_however_late_the_loop_wakes(lateness):
    starts = drive(start(("a", "75ms"), ("b", "1s")), 60, lateness=lateness)
    assert [len(starts["a"]), len(starts["b"])] == pytest.approx([800, 60], abs=2)


def test_no_burst_follows_a_blocked_loop():
    async def block_once(arm, loop):
        if 1002 < loop.now < 1002.2:
            loop.now += 5

    starts = drive(start(("a", "100ms"), ("b", "500ms")), 10, block_once)
    assert max(gaps(starts["a"])) > 5 and len([time for time in starts["a"] if 7 < time < 8]) <= 12


@pytest.mark.parametrize("silence", [None, ConnectionError])
def test_a_silent_arm_backs_off_and_comes_back_while_the_other_keeps_its_rate(silence, caplog):
    async def play(arm, loop):
        if arm == "b" and loop.now < 1020:
            if silence:
                raise silence
            await asyncio.sleep(99)

    scheduler = start(("a", "30ms"), ("b", "100ms"))
    scheduler.set_longest_backoff(200)
    starts = drive(scheduler, 33, play, no_answer=(ConnectionError,))
    assert len(starts["a"]) == pytest.approx(1100, abs=2)
    assert 10 <= len([time for time in starts["b"] if time < 20]) <= 25
    assert len([time for time in starts["b"] if time > 23]) == pytest.approx(100, abs=2)
    assert len(caplog.records) == 1 and "'b' gave no answer" in caplog.text


@pytest.mark.parametrize("k", [1, 2])
def test_plays_that_overrun_never_exceed_k(k):
    at_once = [0]

    async def slow(arm, loop):
        at_once.append(at_once[-1] + 1)
        await asyncio.sleep(3.5 * TICK)
        at_once.append(at_once[-1] - 1)

    drive(start(*((name, f"{60 // k}ms") for name in "abcde"), k=k), 5, slow, timeout=1)
    assert max(at_once) == k and len(at_once) > 100


def test_a_long_play_does_not_hold_up_another_slot():
    async def play(arm, loop):
        await asyncio.sleep(0.498 if arm == "long" else 0.001)

    starts = drive(start(("long", "1s", "500ms"), ("quick", "10ms"), k=2), 10, play)
    assert [len(starts["long"]), len(starts["quick"])] == pytest.approx([10, 1000], abs=1)


def test_a_change_from_another_task_is_seen_during_a_long_sleep():
    scheduler = start(("rare", "1h"))
    other = mlsd.plan({"tick": "20ms", "arm": [{"name": "new", "period": "100ms"}]}, effort=0.01)

    async def switch():
        await asyncio.sleep(2)
        scheduler.switch(other)

    assert len(drive(scheduler, 5, beside=switch)["new"]) == pytest.approx(30, abs=2)


def test_any_other_exception_ends_it():
    async def play(arm, loop):
        if arm == "b":
            raise KeyError("a fault of the caller's")
        await asyncio.sleep(99)

    with pytest.raises(KeyError, match="the caller's"):
        drive(start(("a", "1s", "1s"), ("b", "300ms"), k=2), 5, play)


def test_the_modbus_example_keeps_the_other_units_rates():
    example = runpy.run_path(tools.ROOT / "host-solver" / "python" / "examples" / "modbus.py")
    counts = asyncio.run(example["main"]())
    for phase in "all answer", "inverter silent", "all back":
        seconds, silent = example["PHASES"][phase]
        for name, register in example["REGISTERS"].items():
            asked = seconds * int(register.rate.removesuffix("Hz"))
            if register.unit in silent:
                assert 2 <= counts[phase][name] <= asked / 2, (phase, name)
            else:
                assert counts[phase][name] == pytest.approx(asked, abs=2), (phase, name)
