"""Planning, comparing, fitting and learning. Each runs the command's own code, with the GIL released."""

import json
import os
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Self, TypeAlias, TypeVar, Unpack

from . import _native
from ._errors import Error, Note, PlanWarning
from ._options import FitOptions, LearnOptions, PlanOptions, flags, with_keywords
from ._toml import to_toml

Path: TypeAlias = str | os.PathLike[str]
Result = TypeVar("Result")


class Planned(_native.Plan):
    """A plan, with what the planner found out about it."""

    report: dict[str, Any]
    """What `mlsd plan --json` prints."""
    summary: str
    """What `mlsd plan` prints."""


@dataclass(frozen=True)
class Comparison:
    """A plan beside other ways to schedule the same problem."""

    report: dict[str, Any]
    """What `mlsd compare --json` prints."""
    summary: str
    """What `mlsd compare` prints."""


@dataclass(frozen=True)
class Fitted:
    """A problem that was fitted to data. `plan` takes it as it is."""

    toml: str = field(repr=False)
    """The text of its problem file, with comments."""
    summary: str
    """What was read from the log, as `mlsd fit` prints it."""
    notes: list[str]
    """Where the data was thin, and what had to be guessed."""

    def save(self, path: Path) -> None:
        """Writes the problem file, whole or not at all."""
        _native.write(path, self.toml.encode())


Problem: TypeAlias = Path | Mapping[str, object] | Fitted


def _source(problem: Problem) -> tuple[str, str | None]:
    """The path to give the command, and the text that stands in for that file."""
    if isinstance(problem, Fitted):
        return "-", problem.toml
    if isinstance(problem, Mapping):
        return "-", to_toml(problem)
    if isinstance(problem, str | os.PathLike):
        return os.fspath(problem), None
    raise TypeError(f"a problem is a path, or a dict such as {{'arm': [...]}}, and not a {type(problem).__name__}")


def _run(call: _native.Call, work: Callable[[_native.Call], Result], known: type) -> Result:
    """Passes on what the command would print on standard error, in terms of the `known` options.

    Notes and warnings come as warnings at the user's line.
    """
    try:
        return work(call)
    except Error as error:
        raise type(error)(with_keywords(str(error), known)) from None
    finally:
        for note in call.notes:
            warnings.warn(with_keywords(note, known), Note, stacklevel=3)
        for warning in call.warnings:
            warnings.warn(with_keywords(warning, known), PlanWarning, stacklevel=3)


def plan(problem: Problem, **options: Unpack[PlanOptions]) -> Planned:
    """Makes a plan from a problem file, a sheet, a dict with the file's keys, or a fitted problem.

    The options are the flags of `mlsd plan`, as in `max_bytes=1024`. The same input gives the same bytes.
    """
    path, text = _source(problem)
    call = _native.Call(["plan", "--output=-", *flags(options, PlanOptions), "--", path], text)
    data, report, summary = _run(call, _native.Call.plan, PlanOptions)
    planned = Planned(data)
    planned.report, planned.summary = json.loads(report), summary
    return planned


def compare(problem: Problem, **options: Unpack[PlanOptions]) -> Comparison:
    """Plans a problem, and runs the schedulers that people write by hand on it too."""
    path, text = _source(problem)
    call = _native.Call(["compare", *flags(options, PlanOptions), "--", path], text)
    report, summary = _run(call, _native.Call.compare, PlanOptions)
    return Comparison(json.loads(report), summary)


def fit_plays(log: Path, **options: Unpack[FitOptions]) -> Fitted:
    """Fits curves to a log with a row for each play: its tick or time, its arm and its payoff."""
    call = _native.Call(["fit", "plays", *flags(options, FitOptions), "--", os.fspath(log)], None)
    return Fitted(*_run(call, _native.Call.fit, FitOptions), [with_keywords(note, FitOptions) for note in call.notes])


def fit_signals(log: Path, **options: Unpack[FitOptions]) -> Fitted:
    """Fits a polling problem to a log of signals. It needs the options `tick` and `k`."""
    call = _native.Call(["fit", "signals", *flags(options, FitOptions), "--", os.fspath(log)], None)
    return Fitted(*_run(call, _native.Call.fit, FitOptions), [with_keywords(note, FitOptions) for note in call.notes])


class Learner(_native.Learner):
    """Schedules while it learns unknown payoffs, with the same code as a device.

    Give a problem, for its names, limits and first estimates, or else the options `arms`, `k`, `rested`
    and `repeated`. The options are the flags of `mlsd learn`.
    """

    def __new__(cls, problem: Problem | None = None, **options: Unpack[LearnOptions]) -> Self:
        path, text = (None, None) if problem is None else _source(problem)
        start = [] if path is None else [f"--from={path}"]
        call = _native.Call(["learn", *start, *flags(options, LearnOptions)], text)
        return _run(call, lambda call: _native.Learner.__new__(cls, call), LearnOptions)

    def learned(self) -> Fitted:
        """What it knows so far, as a problem that `plan` takes."""
        toml, notes = self._learned()
        return Fitted(toml, "", notes)
