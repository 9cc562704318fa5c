"""The Python package, installed from its wheel, beside the command."""

import doctest
import json
import pickle
import re
import subprocess
import sys
import threading
import time
import tomllib
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from datetime import timedelta
from fractions import Fraction
from pathlib import Path

import mlsd
import pytest
import tools
from mlsd import _options

STATION = tools.PROBLEMS / "station.toml"
COMMAND = Path(sys.executable).with_name("mlsd")
RATES = {
    "tick": timedelta(milliseconds=1),
    "arm": [{"name": "fast", "period": "7.5ms"}, {"name": "long", "period": "30ms", "duration": "3ms", "load": None}],
}


@pytest.fixture(scope="module")
def paced():
    return mlsd.plan(RATES, policy="paced", effort=0.01)


def plays(scheduler, arm, ticks):
    return sum(arm in scheduler.tick() for _ in range(ticks))


def test_the_stubs_match_the_module(tmp_path):
    subprocess.run([sys.executable, "-m", "mypy.stubtest", "mlsd._native"], cwd=tmp_path, check=True)


def test_everything_has_a_docstring_and_the_first_example_runs():
    for item in [getattr(mlsd, name) for name in mlsd.__all__] + [mlsd._native.Learner, mlsd._native.Scheduler]:
        members = [member for name, member in vars(item).items() if not name.startswith("_")]
        assert all(each.__doc__ for each in [item, *members]), item
    assert doctest.testmod(mlsd) == (0, 4)


@pytest.mark.parametrize(
    ("command", "options"),
    [("plan", _options.PlanOptions), ("fit signals", _options.FitOptions), ("learn", _options.LearnOptions)],
)
def test_the_options_are_the_flags(command, options):
    flags = set(re.findall(r"^ +(?:-\w, )?--([\w-]+)", tools.mlsd(*command.split(), "--help"), re.MULTILINE))
    assert flags - {"help", "output", "json", "from", "state"} == {
        key.replace("_", "-") for key in options.__annotations__
    }


def test_a_path_a_dict_and_both_commands_give_the_same_plan(tmp_path):
    flags = "--effort", 0.01, "--seed", 3
    report = json.loads(tools.mlsd("plan", STATION, "-o", tmp_path / "cargo", *flags, "--json"))
    summary = tools.run(COMMAND, "plan", STATION, "-o", tmp_path / "pip", *flags).decode()
    for problem in STATION, tomllib.loads(STATION.read_text()):
        plan = mlsd.plan(problem, effort=0.01, seed=3)
        assert bytes(plan) == (tmp_path / "cargo").read_bytes() == (tmp_path / "pip").read_bytes()
        assert (plan.report, plan.summary, plan.id, plan.tick) == (report, summary, report["id"], 0.25)
    plan.save(tmp_path / "saved")
    assert mlsd.Plan.load(tmp_path / "saved").names == tuple(arm["name"] for arm in report["arms"])
    assert pickle.loads(pickle.dumps(plan)).report == report


def test_the_packages_command_exports_plain_c(paced, tmp_path):
    paced.save(tmp_path / "plan")
    tools.run(COMMAND, "export", tmp_path / "plan", "--standalone", "-o", tmp_path / "bus.h")
    assert "bus_next_play" in (tmp_path / "bus.h").read_text()


def test_a_dbc_file_is_planned_with_its_options(tmp_path):
    frames = "".join(f"BO_ {at} Frame{at}: 8 {node}\n" for at, node in enumerate(["Engine", "Brake"], 1))
    cycle = 'BA_DEF_ BO_ "GenMsgCycleTime" INT 0 999;\nBA_DEF_DEF_ "GenMsgCycleTime" 20;\n'
    (tmp_path / "car.dbc").write_text(f'VERSION ""\nNS_ :\nBS_:\nBU_: Engine Brake\n{frames}{cycle}')
    assert mlsd.plan(tmp_path / "car.dbc", bitrate=500_000, sender="Brake", effort=0).names == ("Frame2",)
    with pytest.raises(mlsd.InputError, match="`bitrate"):
        mlsd.plan(tmp_path / "car.dbc")


def test_any_text_is_a_name_and_groups_are_dicts_too():
    names = ['say "hi"', "back\\slash", "温度 🌡", "x'''\"\"\"] = 1", "0"]
    arms = [{"name": name, "period": Fraction(25, 2), "group": ("bus",)} for name in names]
    plan = mlsd.plan({"k": 3, "group": [{"name": "bus", "k": 1}], "arm": arms}, effort=0.01)
    scheduler = mlsd.Scheduler(plan)
    assert plan.names == tuple(names) and max(len(scheduler.tick()) for _ in range(100)) == 1


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("k = 1\n[[arm]]\nname = 'a'\nmax_gapp = 3", mlsd.InputError),
        ("k = 1\n[[arm]]\nname = 'a'\nmax_gap = 1\n[[arm]]\nname = 'b'\nmax_gap = 2", mlsd.ImpossibleError),
        (None, mlsd.FileError),
    ],
)
def test_errors_have_the_commands_messages(text, kind, tmp_path):
    path = tmp_path / "problem.toml"
    if text:
        path.write_text(text)
    done = subprocess.run([COMMAND, "plan", path, "-o", tmp_path / "plan"], capture_output=True, text=True)
    with pytest.raises(kind) as from_file:
        mlsd.plan(path)
    assert done.returncode == 1 and f"\n{done.stderr}".endswith(f"\nerror: {from_file.value}\n")
    if text:
        with pytest.raises(kind) as from_dict:
            mlsd.plan(tomllib.loads(text))
        assert str(from_file.value).endswith(f": {from_dict.value}")


def test_wrong_arguments_are_named(paced):
    scheduler = mlsd.Scheduler(paced)
    for call, kind, words in [
        (lambda: mlsd.plan(RATES, efort=1), TypeError, "'efort'.*effort"),
        (lambda: mlsd.plan(RATES, effort=-1), mlsd.InputError, "for `effort`: .*0 to 1000"),
        (lambda: mlsd.plan(RATES, max_bytes=20, effort=0), mlsd.NoPlanError, "`max_bytes`.*`no_names=True`"),
        (lambda: mlsd.fit_signals("log.csv"), mlsd.InputError, "`k` `tick`$"),
        (lambda: mlsd.Learner(RATES, arms=2), mlsd.InputError, "`problem`.*`arms`"),
        (lambda: mlsd.plan([RATES]), TypeError, "a path, or a dict"),
        (lambda: mlsd.plan({"arm": [{"name": "a", "rested": [1, None]}]}), mlsd.InputError, r"\[0\]\['rested'\]\[1\]"),
        (lambda: mlsd.Plan(bytes(paced)[:-1]), mlsd.InputError, "truncated"),
        (lambda: mlsd.Plan.load(STATION), mlsd.InputError, "station.toml: not a usable plan"),
        (lambda: scheduler.set_available("fats", False), mlsd.InputError, "no arm 'fats'"),
        (lambda: scheduler.got_answer(-1), mlsd.InputError, "no arm -1"),
        (lambda: scheduler.set_period("fast", float("nan")), mlsd.InputError, "no period"),
        (lambda: scheduler.set_period("fast", "soon"), mlsd.InputError, '^"soon" is not a duration or a rate'),
        (lambda: scheduler.set_period("fast", "1us"), mlsd.InputError, "^the period is 0.001 ticks"),
        (lambda: scheduler.set_period("long", "2ms"), mlsd.InputError, "'long'.* 3 ticks or more"),
        (lambda: scheduler.restore(b"junk" * 9), mlsd.InputError, "not a usable snapshot"),
        (lambda: mlsd.Clock(None, 0), mlsd.InputError, "tick"),
    ]:
        with pytest.raises(kind, match=words):
            call()


@pytest.mark.parametrize(
    ("said", "meant"),
    [
        ("use --policy mirror, or a higher --effort may help", 'use `policy="mirror"`, or a higher `effort` may help'),
        ("give --tick 50ms, --k for more or --seed 0.", 'give `tick="50ms"`, `k` for more or `seed=0`.'),
        ('give --column rate_hz="Scan Rate", or not', 'give `column="rate_hz=Scan Rate"`, or not'),
        ('--k.toml: arm "a --tick" and a--k, --json or --k/x', None),
    ],
)
def test_messages_name_keywords_and_leave_the_users_text(said, meant):
    assert _options.with_keywords(said, _options.PlanOptions) == (meant or said)


def test_notes_name_keywords():
    with pytest.warns(mlsd.Note, match="chose a tick.*`tick`"):
        mlsd.plan({"arm": [{"name": "a", "period": "1s"}]}, effort=0)


@pytest.mark.parametrize("period", ["3Hz", "30/min", "1m30s", "12.5 ticks", timedelta(seconds=2), 40, Fraction(100, 3)])
def test_set_period_takes_what_plan_takes(period, paced):
    planned = mlsd.Scheduler(mlsd.plan({"tick": "1ms", "arm": [{"name": "fast", "period": period}]}, effort=0))
    scheduler = mlsd.Scheduler(paced)
    scheduler.set_period("fast", ticks=period)
    assert scheduler.period("fast") == planned.period("fast") is not None


def test_overload_is_a_warning_at_the_callers_line():
    with pytest.warns(mlsd.PlanWarning) as caught:
        mlsd.plan({"tick": "1s", "arm": [{"name": name, "rate": "0.8Hz"} for name in "ab"]}, effort=0.01)
    assert caught[-1].filename == __file__


def test_planning_releases_the_gil():
    planning = threading.Thread(target=mlsd.plan, args=[STATION], kwargs={"effort": 0.05})
    turns = 0
    planning.start()
    while planning.is_alive():
        turns += 1
        time.sleep(0)
    assert turns > 100


def test_the_schedulers_calls(paced):
    scheduler = mlsd.Scheduler(paced)
    next(tick for tick in range(100) if "long" in scheduler.tick())
    assert (scheduler.next_play(), scheduler.next_play()) == ("long", None)
    assert (scheduler.held(), scheduler.is_held(0), scheduler.ticks_until_release()) == (["long"], False, 3)
    assert scheduler.idle_ticks() >= 2 and paced.duration("long") == 3
    scheduler.end_play("long")
    scheduler.tick()
    assert not scheduler.is_held("long")

    next(tick for tick in range(100) if "fast" in scheduler.tick())
    assert scheduler.state("fast") == -1
    scheduler.did_not_play("fast")
    assert scheduler.state("fast") > 0

    scheduler.set_period("fast", 12.5)
    assert scheduler.period("fast") == Fraction(25, 2)
    assert plays(scheduler, "fast", 3000) == pytest.approx(240, abs=2)
    restored, resumed = mlsd.Scheduler(paced), mlsd.Scheduler(paced)
    assert restored.restore(scheduler.snapshot()) == resumed.resume(scheduler.bookmark()) == "same_plan"
    # The scheduler must outlive the first plan's bytes.
    assert restored.switch(mlsd.Plan(bytes(paced))) == restored.switch(mlsd.Plan(bytes(paced))) == "same_plan"
    assert [restored.tick() for _ in range(200)] == [scheduler.tick() for _ in range(200)]


def first_calls(plan):
    """Makes each call as the first of a new scheduler, and returns their names."""
    used = mlsd.Scheduler(plan)
    used.tick()
    arguments = {
        **dict.fromkeys(["did_not_play", "got_answer", "got_no_answer", "is_held", "end_play", "period", "state"], [0]),
        **dict.fromkeys(["request", "heard"], [0]),
        **dict.fromkeys(["skip", "set_longest_backoff"], [9]),
        "set_available": [0, False],
        "set_period": [0, 9],
        "switch": [mlsd.plan(STATION, effort=0)],
        "restore": [used.snapshot()],
        "resume": [used.bookmark()],
    }
    names = [name for name in dir(used) if not name.startswith("_") and callable(getattr(used, name))]
    refused = {"stats"} | ({"set_period", "request"} if plan.version == 1 else set())
    names = [name for name in names if name not in refused]
    for name in names:
        getattr(mlsd.Scheduler(plan), name)(*arguments.get(name, []))
    used.restore(used.snapshot())
    used.switch(*arguments["switch"])
    assert plays(used, used.plan.names[0], 100) > 0
    return names


def first_calls_in_a_thread(plan):
    threading.stack_size(512 * 1024)  # As on macOS.
    return ThreadPoolExecutor().submit(first_calls, plan).result()


def test_every_call_works_on_a_small_stack(paced):
    # In a process of its own, an overflow fails this test alone.
    with ProcessPoolExecutor(1) as process:
        for plan in paced, mlsd.plan(STATION, policy="mirror", effort=0, format_version=1):
            assert {"tick", "snapshot", "switch"} < set(process.submit(first_calls_in_a_thread, plan).result())


def test_compare_and_fit_are_the_commands(tmp_path):
    log = tmp_path / "log.csv"
    log.write_text("time,quick,slow,junk\n" + "".join(f"{at},{at * 7 % 11},{at // 50},{at % 3}\n" for at in range(300)))
    fitted = mlsd.fit_signals(log, tick="1s", k=1, time_unit="s", drop=["junk"])
    assert fitted.toml == tools.mlsd("fit", "signals", log, "--tick=1s", "--k=1", "--time-unit=s", "--drop=junk")
    fitted.save(tmp_path / "fitted.toml")
    compared = tools.mlsd("compare", tmp_path / "fitted.toml", "--effort=0", "--json")
    assert mlsd.compare(fitted, effort=0).report == json.loads(compared)
    log.write_text("tick,arm,payoff\n" + "".join(f"{at},{'ab'[at % 3 > 0]},0.{at % 3 + 1}\n" for at in range(90)))
    assert mlsd.fit_plays(log).toml == tools.mlsd("fit", "plays", log)


def test_the_learner_makes_the_commands_choices():
    learner = mlsd.Learner(arms=3, k=1, rested=4, repeated=2)
    chosen, payoffs = [], []
    for _ in range(300):
        chosen.append(learner.tick())
        payoffs.append([0.9 if arm == "2" else 0.1 for arm in chosen[-1]])
        for arm, payoff in zip(chosen[-1], payoffs[-1], strict=True):
            learner.observe(arm, payoff)
    said = "".join(f"{' '.join(map(str, line))}\n" for line in payoffs).encode()
    lines = tools.mlsd("learn", "--arms=3", "--k=1", "--rested=4", "--repeated=2", stdin=said).splitlines()
    assert chosen == [line.split() for line in lines[:300]]
    again = mlsd.Learner(arms=3, k=1, rested=4, repeated=2)
    again.restore(learner.snapshot())
    assert again.estimate("2", -2) == learner.estimate(2, -2) and again.estimate(2, -2)[0] == pytest.approx(0.9)
    with pytest.warns(mlsd.PlanWarning, match="2 arms never played"):
        assert mlsd.plan(again.learned(), effort=0).report["payoff"] == pytest.approx(0.9)


def test_a_learner_says_when_an_arm_has_changed():
    learner, changes = mlsd.Learner(arms=1, k=1, rested=1, repeated=1), []
    for tick in range(1100):
        for arm in learner.tick():
            learner.observe(arm, 0.9 if tick < 1000 else 0.1)
        changes += [(tick >= 1000, arm) for arm in learner.changed()]
    assert changes == [(True, "0")]


def test_a_learner_takes_names_and_limits_from_a_problem():
    learner = mlsd.Learner({"k": 1, "arm": [{"name": "pump", "rested": [0.9], "min_gap": 4}]})
    assert [learner.tick() for _ in range(40)].count(["pump"]) == 10
    with pytest.raises(mlsd.InputError, match="'pump'"):
        learner.observe("pump", 2)
