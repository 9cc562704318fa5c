"""For plans of every policy and a file of events, Rust, C and Python give the same trace."""

import random
from fractions import Fraction

import mlsd
import problems
import pytest
import tools

import c_programs

RATES = [f"period = {12 + 2.37 * arm}" for arm in range(10)]
MIXED = [
    *(f"{keys}\nduration = {1 + arm % 3}\ngroup = 'bus{arm % 2}'" for arm, keys in enumerate(RATES[:6])),
    "max_gap = 40",
    "weight = 2\nmin_rest = 3",
]
GATEWAY = [
    "on_demand = true\nduration = 2\nmin_gap = 9\nendpoint = 'battery'",
    "after = 'a0'\ndelay = 5\nendpoint = 'battery'",
    "period = 60\noffset = 7\nduration = 2",
    *(f"{keys}\nendpoint = 'unit{arm % 2}'" for arm, keys in enumerate(RATES[2:6])),
    "after = 'a3'",
]
# Each plan's problem, and the problem of the plan that it switches to.
CASES = {
    "paper": (problems.curves(12), problems.curves(12, "min_gap = 2")),
    "mirror": (problems.curves(12, "min_rest = 2\nmax_run = 2"), problems.curves(12)),
    "index": (problems.curves(12), problems.curves(13)),
    "paced": (problems.toml(RATES, "k = 1"), problems.toml(RATES[:9], "k = 1")),
    "auto": (problems.toml(MIXED, "k = 2"), problems.toml(MIXED[:7], "k = 2")),
    "requests": (problems.toml(GATEWAY, "k = 1"), problems.toml(GATEWAY[:7], "k = 1")),
}


def bad_day(paced_arm, has_requests):
    """Events of every kind. No arm is off or dead at the switch, and no reset follows a new period."""
    draw, lines, tick = random.Random(15), [], 0

    def add(event):
        nonlocal tick
        tick += 8
        for _ in range(4 * has_requests):
            tick += draw.randint(0, 6)
            lines.append(f"{tick} {draw.choice(['request 0', 'request 3', 'request 5', 'heard 4', 'heard 6'])}")
        tick += draw.randint(0, 32)
        lines.append(f"{tick} {event}")

    for half in "switch next", None if paced_arm is None else f"period {paced_arm} 101/3":
        for _ in range(6):
            off, dead = draw.sample(range(7), 2)
            for event in f"off {off}", f"dead {dead}", f"lost {draw.randint(1, 7)}", "reset", f"on {off}":
                add(event)
            tick += 100
            add(f"alive {dead}")
        if half:
            add(half)
    tick += 300
    add("on 0")  # The trace ends here.
    return lines, tick


def python_trace(plan, next_plan, events):
    scheduler, off, dead, lines = mlsd.Scheduler(plan), set(), set(), []
    for at, word, *values in map(str.split, events):
        while len(lines) < int(at):
            played = sorted(map(scheduler.plan.names.index, scheduler.tick()))
            for arm in played:
                (scheduler.got_no_answer if arm in dead else scheduler.got_answer)(arm)
            lines.append(" ".join(map(str, played)))
        match word, values:
            case "lost", [ticks]:
                scheduler.skip(int(ticks))
                lines += [""] * int(ticks)
            case "off" | "on", [arm]:
                (off.add if word == "off" else off.discard)(int(arm))
                scheduler.set_available(f"a{arm}", word == "on")
            case "dead" | "alive", [arm]:
                (dead.add if word == "dead" else dead.discard)(int(arm))
            case "request" | "heard", [arm]:
                getattr(scheduler, word)(int(arm))
            case "reset", []:
                scheduler = mlsd.Scheduler(scheduler.plan)
                scheduler.rest_all()
                for arm in off:
                    scheduler.set_available(arm, False)
            case "switch", _:
                scheduler.switch(next_plan)
            case "period", [arm, ticks]:
                scheduler.set_period(int(arm), Fraction(ticks))
    return lines


@pytest.mark.parametrize("case", CASES)
def test_every_language_gives_the_same_trace(case, tmp_path, monkeypatch):
    policy = "auto" if case == "requests" else case
    first, second = (tools.plan(problem, "--policy", policy, "--effort", "0.1") for problem in CASES[case])
    plan, next_plan = mlsd.Plan.load(first), mlsd.Plan.load(second)
    assert policy in (plan.policy, "auto")
    events, ticks = bad_day(0 if policy == "paced" else None, case == "requests")
    monkeypatch.chdir(tmp_path)
    next_plan.save("next")
    (tmp_path / "events").write_text("".join(f"{line}\n" for line in events))
    c_programs.export(tmp_path, plan=first, next=second)

    rust = tools.mlsd("trace", first, "--ticks", ticks, "--events", "events").splitlines()
    assert rust != tools.mlsd("trace", first, "--ticks", ticks).splitlines() and sum(map(bool, rust)) > ticks / 10
    assert case != "requests" or (plan.version == 3 and rust.count("0") > 20 and rust.count("1") > 20)
    assert python_trace(plan, next_plan, events) == rust
    assert tools.run(c_programs.for_host(tmp_path, "trace.c")).decode().splitlines() == [*rust, "end"]
    assert tools.emulate(c_programs.for_microbit(tmp_path, "trace.c")) == rust
