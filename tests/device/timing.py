"""Checks of the example by the emulated clock: its rates, its updates and its resets."""

import csv
import itertools
from collections import defaultdict

import problems
from board import Line, board, example, in_flash, probe
from tools import COUNTED_TIME, PROBLEMS, plan, require, saved

PX4 = PROBLEMS / "px4.csv"
SECOND = 1_000_000


def starts(log: list[Line]) -> dict[int, list[int]]:
    """The times at which each arm played."""
    times = defaultdict(list)
    for line in log:
        if line.text.startswith("play "):
            times[int(line.text.split()[1])].append(line.micros)
    return times


def keeps_rates(log: list[Line], periods: list[float]) -> bool:
    """Whether each arm has the plays that its period gives, to within one at either end."""
    played = starts(log)
    span = log[-1].micros - min(times[0] for times in played.values())
    return all(abs(len(played[arm]) - span / period) <= 2 for arm, period in enumerate(periods))


def periodic(periods: list[float], tick: str, keys: str = "", head: str = "") -> str:
    return problems.toml([f"period = '{period}us'\n{keys}" for period in periods], f"tick = '{tick}'\n{head}")


def rates() -> None:
    with PX4.open() as table:
        px4 = [1000 * float(row["Period (ms)"]) for row in csv.DictReader(table)]
    fast: list[float] = [4000, 10_000, 33_330, 1_000_000]
    whole: list[float] = [4000, 8000, 16_000]
    deadlines = problems.toml([f"max_gap = '{gap}us'" for gap in whole], "tick = '10us'")
    cases = {
        "PX4's table": (plan(PX4), px4, 40),
        "periods at a tick of 10 us": (plan(periodic(fast, "10us")), fast, 6),
        "periods with a min_gap": (plan(periodic(fast, "1ms", "min_gap = '2ms'")), fast, 6),
        "deadlines at a tick of 10 us": (plan(deadlines), whole, 6),
        "a version 1 plan at a tick of 50 us": (plan(periodic(whole, "50us"), "--format-version", "1"), whole, 6),
    }
    for name, (path, periods, seconds) in cases.items():
        with board(example(), *COUNTED_TIME, *in_flash(path)) as device:
            log = device.log_for(seconds * SECOND)
        require(keeps_rates(log, periods), f"{name}: every arm keeps its rate for {seconds} s")
    with board(example(), *COUNTED_TIME, *in_flash(plan(periodic([50, 100], "10us")))) as device:
        require(device.wait_for("plan refused").micros < SECOND, "30,000 plays a second are refused within a second")
        require(device.send(plan(PX4)) == 0 and device.wait_for("play"), "and the next plan runs")


def long_update() -> None:
    periods: list[float] = [20_000, 33_000, 250_000]
    old, new = plan(periodic(periods, "1ms")), saved("largest.plan", problems.largest_plan(1))
    with board(example(), *COUNTED_TIME, *in_flash(old)) as device:
        device.wait_for("play")
        require(device.send(new) == 0, f"a plan of {new.stat().st_size} bytes arrives")
        log = device.log_until("running plan")
        after = device.wait_for("play")
    require(keeps_rates(log, periods), "the old plan keeps its rates until then")
    worst = max(b - a - periods[arm] for arm, times in starts(log).items() for a, b in itertools.pairwise(times))
    require(worst <= 3000, f"no gap is over 3 ms longer than its period: {worst:.0f} us")
    print(f"  the switch takes {after.micros - log[-1].micros} us")


TICK = 100_000
MIN_REST, MAX_RUN, DURATION = 3, 2, 2


def one_timeline(log: list[Line]) -> list[Line]:
    """The log with times that go on through each reset, which at worst takes no time at all."""
    joined, before = [], 0
    for line in log:
        joined.append(Line(before + line.micros, "lit 0" if line.text == "reset" else line.text))
        before += line.micros if line.text == "reset" else 0
    return joined


def spells(log: list[Line], arm: int) -> list[tuple[int, int]]:
    """When an arm's output went on and off."""
    levels = [(line.micros, int(line.text.split()[1]) >> arm & 1) for line in log if line.text.startswith("lit ")]
    edges = [time for (_, before), (time, level) in itertools.pairwise([(0, 0), *levels]) if level != before]
    return list(zip(edges[::2], edges[1::2], strict=False))


def resets() -> None:
    limits = f"min_rest = '{MIN_REST} ticks'\nmax_run = '{MAX_RUN} ticks'"
    head = "k = 2\ntick = '100ms'"
    pumps = [f"weight = {weight}\nduration = '{DURATION} ticks'\ngroup = 'fuse'\n{limits}" for weight in (1, 2, 3)]
    cases = {
        "mirror": (plan(problems.curves(5, limits, head), "--policy", "mirror"), 0),
        "paced": (plan(problems.toml([*pumps, f"weight = 1\n{limits}", f"period = '700ms'\n{limits}"], head)), 3),
    }
    slack = TICK // 100  # For the loop's own time.
    for name, (path, on_the_fuse) in cases.items():
        with board(probe("reset_anywhere"), *COUNTED_TIME, *in_flash(path)) as device:
            whole_log = device.log_until("swept")
        log, count = one_timeline(whole_log), sum(line.text == "reset" for line in whole_log)
        outputs = [spells(log, arm) for arm in range(5)]
        require(count > 150 and min(map(len, outputs)) > 20, f"{name}: every arm plays between {count} resets")
        runs = [off - on for output in outputs for on, off in output]
        rests = [on - off for output in outputs for (_, off), (on, _) in itertools.pairwise(output)]
        require(max(runs) <= MAX_RUN * TICK + slack, "no run is too long")
        require(min(rests) >= MIN_REST * TICK - slack, "no rest is too short")
        if on_the_fuse:
            shared = sorted(time for arm, times in starts(log).items() if arm < on_the_fuse for time in times)
            apart = min(b - a for a, b in itertools.pairwise(shared))
            require(apart >= DURATION * TICK - slack, "no play starts in a group before the last would have ended")
