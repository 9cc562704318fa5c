"""`mlsd.drive` and the Modbus example, on a loop whose time is simulated."""

import asyncio
import contextlib
import functools
import itertools
import runpy

import mlsd
import pytest
import tools
from pymodbus.client import AsyncModbusTcpClient
from pymodbus.exceptions import ModbusException

from simulated import START, SimulatedTime

TICK = 0.01


def start(*arms, k=1):
    """Each arm is a dict, or its name, its period and perhaps its duration."""
    keys = "name", "period", "duration"
    arms = [arm if isinstance(arm, dict) else dict(zip(keys, arm, strict=False)) for arm in arms]
    return mlsd.Scheduler(mlsd.plan({"tick": "10ms", "k": k, "arm": arms}, policy="paced", effort=0.01))


def drive(scheduler, seconds, play=None, lateness=0.0005, beside=None, **options):
    """The times at which each arm's plays started."""
    loop, starts = SimulatedTime(lateness), {name: [] for name in scheduler.plan.names}

    async def recorded(arm):
        starts.setdefault(arm, []).append(loop.now - START)
        if play:
            await play(arm, loop)

    async def main():
        driving = asyncio.create_task(mlsd.drive(scheduler, recorded, **options))
        others = [asyncio.create_task(beside())] if beside else []
        await asyncio.wait([driving], timeout=seconds)
        for task in [driving, *others]:
            if task.done():
                task.result()
            task.cancel()
        await asyncio.wait([driving, *others])
        assert asyncio.all_tasks() == {asyncio.current_task()}

    loop.run(main())
    return starts


def taking(**seconds):
    """A play that takes each arm this long, and any other a millisecond."""
    return lambda arm, loop: asyncio.sleep(seconds.get(arm, 0.001))


def at(seconds, call):
    async def later():
        await asyncio.sleep(seconds)
        call()

    return later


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
    scheduler.set_longest_backoff("2s")
    starts = drive(scheduler, 33, play, timeout="duration", no_answer=(ConnectionError,))
    assert len(starts["a"]) == pytest.approx(1100, abs=2)
    assert 10 <= len([time for time in starts["b"] if time < 20]) <= 25
    assert len([time for time in starts["b"] if time > 23]) == pytest.approx(100, abs=2)
    assert len(caplog.records) == 1 and "'b' gave no answer" in caplog.text


@pytest.mark.parametrize("timeout", [None, 1])
@pytest.mark.parametrize("k", [1, 2])
def test_plays_that_overrun_finish_and_never_exceed_k(k, timeout):
    at_once = [0]

    async def slow(arm, loop):
        at_once.append(at_once[-1] + 1)
        await asyncio.sleep(3.5 * TICK)
        at_once.append(at_once[-1] - 1)

    drive(start(*((name, f"{60 // k}ms") for name in "abcde"), k=k), 5, slow, timeout=timeout)
    assert max(at_once) == k and len(at_once) > 100


@pytest.mark.parametrize("k", [1, 2])
def test_no_burst_follows_an_overrun(k):
    arms = [{"name": name, "period": period, "group": "bus"} for name, period in [("dead", "10s"), ("a", "100ms")]]
    starts = drive(start(*arms, ("other", "10ms" if k == 2 else "1s"), k=k), 15, taking(dead=3))
    assert max(gaps(starts["a"])) > 3 and min(gaps(starts["a"])) > 0.05 - TICK


def test_an_arm_does_not_burst_after_its_own_overrun():
    takes = [0.001] * 99 + [3]
    starts = drive(start(("a", "100ms")), 5, lambda *_: asyncio.sleep(takes.pop()))
    assert max(gaps(starts["a"])) > 3 and min(gaps(starts["a"])) > 0.05 - TICK


def test_a_long_play_does_not_hold_up_another_slot():
    async def play(arm, loop):
        await asyncio.sleep(0.498 if arm == "long" else 0.001)

    starts = drive(start(("long", "1s", "500ms"), ("quick", "10ms"), k=2), 10, play)
    assert [len(starts["long"]), len(starts["quick"])] == pytest.approx([10, 1000], abs=1)


def test_a_version_1_plan_keeps_k_too():
    arms = [{"name": name, "rested": [0.2, 0.9]} for name in "abcd"]
    plan = mlsd.plan({"tick": "10ms", "k": 2, "arm": arms}, format_version=1, effort=0.01)
    times = sorted(sum(drive(mlsd.Scheduler(plan), 3, lambda *_: asyncio.sleep(0.035)).values(), []))
    assert len(times) > 100 and all(third - first >= 0.035 for first, third in zip(times, times[2:], strict=False))


@pytest.mark.parametrize(("timeout", "limit"), [(None, 15.05), (2, 2), ("duration", 0.05)])
def test_a_play_that_hangs_is_cancelled_at_its_limit(timeout, limit):
    scheduler = start(("a", "1min", "50ms"))
    drive(scheduler, 20, taking(a=99), timeout=timeout)
    stats = scheduler.stats()["a"]
    assert (stats.plays, stats.failures, type(stats.last_error)) == (1, 1, TimeoutError)
    assert stats.longest_play == pytest.approx(limit, abs=0.002)


def test_an_overrun_on_one_bus_does_not_hold_up_another():
    arms = [{"name": name, "period": "100ms", "group": bus} for name, bus in [("dead", "x"), ("x2", "x"), ("y", "y")]]
    starts = drive(start(*arms, k=2), 10, taking(dead=3))
    assert len(starts["y"]) == pytest.approx(100, abs=1)
    assert starts["x2"] and not [time for time in starts["x2"] for dead in starts["dead"] if 0 <= time - dead < 3]


@pytest.mark.parametrize(("timeout", "each"), [(None, 100), (1, 100), ("duration", 50)])
def test_a_play_that_ends_early_frees_the_bus(timeout, each):
    scheduler = start(("a", "400ms", "100ms"), ("b", "400ms", "100ms"))
    for arm in "ab":
        scheduler.set_period(arm, "100ms")
    starts = drive(scheduler, 10, taking(), timeout=timeout)
    assert [len(starts["a"]), len(starts["b"])] == pytest.approx([each, each], abs=3)


def test_plays_a_little_longer_than_a_tick_go_back_to_back():
    starts = drive(start(("a", "30ms"), ("b", "30ms")), 9, taking(a=0.012, b=0.012), lateness=0)
    assert [len(starts["a"]), len(starts["b"])] == pytest.approx([300, 300], abs=2)


def test_a_run_is_not_cut_short_by_plays_that_return_at_once():
    pump = {"name": "pump", "share": 0.3, "duration": "20ms", "min_run": "60ms"}
    starts = drive(start(pump, ("b", "200ms")), 6, taking())
    assert [gap < 0.025 for gap in gaps(starts["pump"])[:30]] == [True, True, False] * 10


@pytest.mark.parametrize("takes", [0.001, 0.025, 0.333])
def test_a_follower_waits_its_whole_delay_from_the_real_end(takes):
    scheduler = start(("convert", "2s", "50ms"), {"name": "read", "after": "convert", "delay": "750ms"})
    starts = drive(scheduler, 10, taking(convert=takes), lateness=0)
    waits = [read - convert - takes for convert, read in zip(starts["convert"], starts["read"], strict=False)]
    assert len(waits) >= 4 and all(0.75 <= wait <= 0.751 + TICK for wait in waits), waits


def test_a_follower_is_left_out_if_its_leader_times_out():
    scheduler = start(("convert", "2s"), {"name": "read", "after": "convert"}, k=2)
    starts = drive(scheduler, 10, taking(convert=99), timeout=1)
    assert starts["convert"] and not starts["read"]


@pytest.mark.parametrize("timeout", [None, "duration"])
@pytest.mark.parametrize(
    ("call", "arm", "after", "raises"),
    [
        ("got_no_answer", "a", 0, False),
        ("got_no_answer", 0, 0, False),
        ("got_no_answer", "a", 0, True),
        ("did_not_play", "a", 0.035, False),
    ],
)
def test_a_plays_own_report_of_no_answer_counts_as_one_time_out(call, arm, after, raises, timeout):
    arms = ("a", "200ms", "50ms"), {"name": "follower", "after": "a"}
    scheduler = start(*arms)
    twin = mlsd.Scheduler(scheduler.plan)

    async def reports(name, loop):
        await asyncio.sleep(after)
        getattr(scheduler, call)(arm)
        if raises:
            raise TimeoutError

    async def times_out(name, loop):
        await asyncio.sleep(after)
        raise TimeoutError

    starts, expected = drive(scheduler, 10, reports, timeout=timeout), drive(twin, 10, times_out, timeout=timeout)
    assert starts["a"] == pytest.approx(expected["a"], abs=TICK / 2) and not starts["follower"]
    stats = scheduler.stats()["a"]
    assert stats.plays == stats.failures == len(starts["a"]) < 10 and stats.rate == 0
    assert isinstance(stats.last_error, TimeoutError if raises else mlsd.Error)


def test_a_play_that_did_not_happen_is_tried_again_and_ends_no_back_off():
    scheduler = start(("a", "1s"), {"name": "follower", "after": "a"})
    calls = [scheduler.got_no_answer, scheduler.did_not_play, scheduler.got_no_answer]

    async def play(arm, loop):
        calls.pop(0)(arm)

    starts = drive(scheduler, 2.9, play)
    assert gaps(starts["a"]) == pytest.approx([1, TICK], abs=0.002) and not starts["follower"]
    assert scheduler.stats()["a"].failures == 3


def test_a_play_may_report_an_answer_after_all():
    scheduler = start(("a", "100ms"))

    async def play(arm, loop):
        scheduler.got_no_answer(arm)
        scheduler.got_answer(arm)

    assert len(drive(scheduler, 1.95, play)["a"]) == 20 and scheduler.stats()["a"].failures == 0


def test_a_play_that_has_given_up_its_slot_does_not_touch_the_next_one():
    scheduler, takes = start(("a", "100ms"), ("b", "100ms")), [0.001] * 99 + [1]

    async def play(arm, loop):
        if arm == "a" and len(takes) == 100:
            scheduler.end_play(arm)
        await asyncio.sleep(takes.pop() if arm == "a" else 0.001)

    starts = drive(scheduler, 2, play)
    assert max(gaps(starts["a"]) + gaps(starts["b"])) < 0.1 + 2 * TICK


def test_a_request_wakes_a_sleeping_loop_at_once():
    scheduler = start({"name": "write", "on_demand": True}, ("rare", "1h"))
    starts = drive(scheduler, 60, beside=at(31.234, lambda: scheduler.request("write")), lateness=0)
    assert starts["write"] == [pytest.approx(31.234, abs=0.001)]


def test_what_is_heard_during_a_sleep_counts_from_then():
    scheduler = start(("meter", "10s"))
    starts = drive(scheduler, 30, beside=at(17, lambda: scheduler.heard("meter")))
    assert [time for time in starts["meter"] if time > 17] == [pytest.approx(27, abs=2 * TICK)]


def test_an_idle_loop_sleeps():
    loop, scheduler = SimulatedTime(), start(("rare", "1h"))
    with pytest.raises(TimeoutError):
        loop.run(asyncio.wait_for(mlsd.drive(scheduler, lambda arm: asyncio.sleep(0)), 600))
    assert loop.wakes < 50


def test_a_new_plan_from_another_task_is_seen_at_once():
    scheduler = start(("rare", "1h"))
    other = mlsd.plan({"tick": "20ms", "arm": [{"name": "new", "period": "100ms"}]}, effort=0.01)
    assert len(drive(scheduler, 5, beside=at(2, lambda: scheduler.switch(other)))["new"]) == pytest.approx(30, abs=2)
    assert scheduler.stats().keys() == {"new"} and scheduler.stats()["new"].rate == pytest.approx(10, abs=0.7)


@pytest.mark.parametrize("call", ["switch", "restore", "resume", "rest_all"])
def test_k_holds_and_nothing_stalls_through_a_handover_during_an_overrun(call):
    scheduler = start(("slow", "1min"), ("quick", "100ms"))
    arguments = {
        "switch": [start(("quick", "100ms")).plan],
        "restore": [scheduler.snapshot()],
        "resume": [scheduler.bookmark()],
    }
    seen = []

    async def play(arm, loop):
        seen.append(arm)
        if arm == "slow" and seen.count(arm) == 1:
            loop.call_later(1, getattr(scheduler, call), *arguments.get(call, []))
            await asyncio.sleep(2)

    starts = drive(scheduler, 5, play)
    after = [time - starts["slow"][0] for time in starts["quick"] if time > starts["slow"][0]]
    assert min(after) >= 2 and len(after) >= 25


def on_two_buses(period="20ms"):
    slow = {"name": "slow", "period": "1min", "duration": "100ms", "group": "bus"}
    return start(slow, {"name": "mate", "period": "500ms", "group": "bus"}, ("x", period), ("y", "100ms"), k=2)


def through_an_overrun(scheduler, seconds, call, **options):
    """Makes the call this long into a play of 2 s, and checks k and the group. Gives the longest gap of "x"."""
    inside, is_first = [], [True]

    async def play(arm, loop):
        inside.append(arm)
        assert len(inside) <= 2 and inside.count("slow") + inside.count("mate") <= 1
        try:
            if arm == "slow" and is_first:
                is_first.clear()
                await asyncio.sleep(seconds)
                with contextlib.suppress(mlsd.InputError):
                    call()
                await asyncio.sleep(2 - seconds)
            await asyncio.sleep(0.001)
        finally:
            inside.remove(arm)

    starts = drive(scheduler, 4, play, **options)
    assert starts["slow"][0] < 1 and min(starts["x"][-1], starts["mate"][-1]) > 3.4
    return max(gaps(starts["x"]))


@pytest.mark.parametrize(
    ("call", "seconds"), [*itertools.product(["switch", "refused restore"], [0.03, 1]), ("restore", 0.03)]
)
def test_the_other_slot_goes_on_through_a_handover_during_an_overrun(call, seconds):
    scheduler = on_two_buses()
    calls = {
        "switch": lambda: scheduler.switch(mlsd.Plan(bytes(scheduler.plan))),
        "restore": lambda: scheduler.restore(scheduler.snapshot()),
        "refused restore": lambda: scheduler.restore(b"junk"),
    }
    assert through_an_overrun(scheduler, seconds, calls[call]) < 5 * TICK


def test_the_other_slot_goes_on_when_a_play_overruns_after_a_new_plan():
    scheduler, other = on_two_buses(), on_two_buses("30ms").plan
    assert through_an_overrun(scheduler, 0.03, lambda: scheduler.switch(other)) < 6 * TICK


def test_a_refused_restore_does_not_wait_for_a_play_that_has_its_planned_time():
    scheduler = start(("long", "2s", "1s"), ("quick", "20ms"), k=2)

    async def play(arm, loop):
        if arm == "long":
            with pytest.raises(mlsd.InputError):
                scheduler.restore(b"junk")
            await asyncio.sleep(0.9)

    starts = drive(scheduler, 4, play, timeout="duration")
    assert starts["long"] and len(starts["quick"]) == pytest.approx(200, abs=1)


@pytest.mark.parametrize("seconds", [0.03, 1])
@pytest.mark.parametrize("call", ["switch", "restore", "refused resume", "rest_all"])
def test_k_and_the_groups_hold_when_the_scheduler_loses_track_of_a_play(call, seconds):
    scheduler, other = on_two_buses(), on_two_buses("30ms").plan
    earlier = scheduler.snapshot()
    calls = {
        "switch": lambda: scheduler.switch(other),
        "restore": lambda: scheduler.restore(earlier),
        "refused resume": lambda: scheduler.resume(b"junk"),
        "rest_all": scheduler.rest_all,
    }
    through_an_overrun(scheduler, seconds, calls[call])


def test_a_scheduler_goes_on_after_its_loop_is_cancelled_in_a_play():
    scheduler, saved = start(("a", "100ms")), []
    drive(scheduler, 1, taking(a=99), beside=at(0.5, lambda: saved.append(scheduler.snapshot())))
    restored = mlsd.Scheduler(scheduler.plan)
    restored.restore(*saved)
    assert all(len(drive(each, 1)["a"]) >= 10 for each in (scheduler, restored))


def test_a_loop_can_follow_one_that_was_only_just_cancelled():
    scheduler = start(("a", "100ms"))

    async def main():
        first = asyncio.create_task(mlsd.drive(scheduler, lambda arm: asyncio.sleep(99)))
        await asyncio.sleep(1)
        first.cancel()
        with pytest.raises(TimeoutError):
            async with asyncio.timeout(5):
                await mlsd.drive(scheduler, lambda arm: asyncio.sleep(0))

    SimulatedTime().run(main())
    assert scheduler.stats()["a"].plays == pytest.approx(50, abs=2)


def test_the_stats_are_what_each_arm_had():
    scheduler, earlier = start(("good", "100ms"), ("slow", "1s"), ("flaky", "500ms")), {}
    scheduler.set_longest_backoff(0)

    async def play(arm, loop):
        await asyncio.sleep(0.025 if arm == "slow" else 0.001)
        if arm == "flaky" and loop.now > START + 15:
            raise TimeoutError("no reply")

    drive(scheduler, 20, play, lateness=0, beside=at(10, lambda: earlier.update(scheduler.stats(reset=True))))
    good, slow, flaky = scheduler.stats().values()
    assert [stats.rate for stats in earlier.values()] == pytest.approx([10, 1, 2], abs=0.11)
    assert [good.rate, slow.rate, flaky.rate] == pytest.approx([10, 1, 1], abs=0.11)
    assert (good.failures, good.overruns, good.last_error, slow.overruns) == (0, 0, None, slow.plays)
    assert (flaky.plays, flaky.failures) == pytest.approx((20, 10), abs=1) and str(flaky.last_error) == "no reply"
    assert 5 < flaky.longest_gap < 5.6 and slow.longest_play == pytest.approx(0.025, abs=0.001)


def test_wrong_calls_are_refused():
    scheduler = start(("a", "100ms"))
    with pytest.raises(mlsd.InputError, match="no stats"):
        scheduler.stats()
    for timeout in 0, -1, float("nan"), "slot":
        with pytest.raises(mlsd.InputError, match="seconds above 0"):
            drive(scheduler, 1, timeout=timeout)
    with pytest.raises(mlsd.InputError, match="taken over"):
        drive(scheduler, 1, beside=lambda: mlsd.drive(scheduler, lambda arm: asyncio.sleep(0)))


@pytest.fixture
def little_effort(monkeypatch):
    """The tests' wheel is not optimised."""
    monkeypatch.setattr(mlsd, "plan", functools.partial(mlsd.plan, effort=0.01))


def test_the_manuals_gateway_runs(little_effort, capsys, monkeypatch):
    monkeypatch.setattr(asyncio, "run", SimulatedTime().run)
    exec((tools.ROOT / "docs" / "python.md").read_text().split("```python\n")[1].split("```")[0], {})
    printed = capsys.readouterr().out
    assert printed.count("bus: relay") == 1 and "Stats(plays=20, failures=0" in printed


def test_any_other_exception_ends_it():
    async def play(arm, loop):
        if arm == "b":
            raise KeyError("a fault of the caller's")
        await asyncio.sleep(99)

    with pytest.raises(KeyError, match="the caller's"):
        drive(start(("a", "1s", "1s"), ("b", "300ms"), k=2), 5, play)


@pytest.mark.parametrize("cancelled", [asyncio.Future, asyncio.current_task])
def test_a_play_that_something_else_cancels_is_an_error(cancelled, caplog):
    async def play(arm, loop):
        if arm == "b":
            (future := cancelled()).cancel()
            await (asyncio.sleep(1) if future is asyncio.current_task() else future)

    with pytest.raises(mlsd.Error, match="'b' was cancelled"):
        drive(start(("a", "100ms"), ("b", "300ms")), 5, play)
    assert "'b' was cancelled" in caplog.text


def test_cancelling_every_task_is_no_error(caplog):
    async def main():
        driving = asyncio.create_task(mlsd.drive(start(("a", "100ms")), lambda arm: asyncio.sleep(99)))
        await asyncio.sleep(1)
        return driving

    assert SimulatedTime().run(main()).cancelled() and not caplog.records


def test_a_play_may_return_a_future_but_no_coroutine():
    scheduler = start(("a", "100ms"))

    async def play(arm, result):
        return result()

    def run(result):
        driving = mlsd.drive(scheduler, functools.partial(play, result=result), no_answer=(Exception,))
        SimulatedTime().run(asyncio.wait_for(driving, 1))

    with pytest.raises(TimeoutError):
        run(asyncio.Future)
    with pytest.raises(mlsd.InputError, match="'a' returned a coroutine"):
        run(lambda: asyncio.sleep(0))
    assert scheduler.stats()["a"].plays == 0


@pytest.mark.parametrize("serial", [False, True])
def test_the_modbus_example(little_effort, serial):
    example = runpy.run_path(tools.ROOT / "host-solver" / "python" / "examples" / "modbus.py")
    registers = example["REGISTERS"]
    phases, readings = SimulatedTime(patience=0.001).run(example["main"](serial))

    assert [value for name, value in readings if name == "check limit"] == [1000, 2000, 3000, 4000]
    polls = {name: register for name, register in registers.items() if "rate" in register.aim}
    right = {(name, 100 * register.unit + register.address) for name, register in polls.items()}
    assert {reading for reading in readings if reading[0] in polls} == right
    for phase in "all answer", "inverter silent", "all back":
        seconds, silent = example["PHASES"][phase]
        for name, register in polls.items():
            stats, asked = phases[phase][name], seconds * int(register.aim["rate"].removesuffix("Hz"))
            if register.unit not in silent:
                assert (stats.plays, stats.failures) == (pytest.approx(asked, abs=2), 0), (phase, name)
    assert 3 <= sum(stats.failures for stats in phases["inverter silent"].values()) <= 7
    assert any(stats.overruns for stats in phases["all answer"].values()) == serial


def test_a_client_with_its_default_time_outs_reconnects_after_a_silence():
    scheduler, connections = start(("a", "1s")), []

    async def main():
        server = await asyncio.start_server(lambda _, writer: connections.append(writer), "127.0.0.1", 0)
        client = AsyncModbusTcpClient("127.0.0.1", port=server.sockets[0].getsockname()[1])
        await client.connect()
        driving = mlsd.drive(scheduler, lambda arm: client.read_holding_registers(0), no_answer=(ModbusException,))
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(driving, 200)
        for each in client, server, *connections:
            each.close()

    SimulatedTime(patience=0.001).run(main())
    assert len(connections) >= 2 and isinstance(scheduler.stats()["a"].last_error, ModbusException)
