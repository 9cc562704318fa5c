"""Keyword options, which become the command's flags."""

from collections.abc import Mapping, Sequence
from datetime import timedelta
from typing import Literal, TypedDict


class ReadOptions(TypedDict, total=False):
    """How to read a problem or a log."""

    k: int | None
    tick: str | timedelta | None
    encoding: str | None
    sheet: str | None


class PlanOptions(ReadOptions, total=False):
    """The flags of `mlsd plan` and `mlsd compare`."""

    policy: Literal["auto", "paper", "mirror", "index", "paced"] | None
    seed: int | None
    epsilon: float | None
    max_bytes: int | None
    effort: float | None
    no_names: bool
    format_version: int | None


class FitOptions(ReadOptions, total=False):
    """The flags of `mlsd fit`."""

    time_column: str | Sequence[str]
    time_unit: str | timedelta | None
    name_column: str | Sequence[str]
    value_column: str | None
    keep: Sequence[str]
    drop: Sequence[str]
    missing: str | Sequence[str | float]


class LearnOptions(TypedDict, total=False):
    """The flags of `mlsd learn`."""

    arms: int | None
    k: int | None
    rested: int | None
    repeated: int | None
    learner: Literal["optimistic", "paper"] | None
    seed: int | None
    epsilon: float | None
    horizon: int | None
    steps: int | None
    trust: int | None


def duration_text(duration: timedelta) -> str:
    """A duration as a problem file or a flag takes it."""
    return f"{duration // timedelta(microseconds=1)}us"


def flags(options: Mapping[str, object], known: type) -> list[str]:
    """The flags for some options. `None` and `False` leave a flag out, and a list repeats it."""
    words = []
    for key, value in options.items():
        if key not in known.__annotations__:
            raise TypeError(f"unexpected option {key!r}; the options are {', '.join(known.__annotations__)}")
        flag = "--" + key.replace("_", "-")
        for item in value if isinstance(value, list | tuple) else [value]:
            if item is True:
                words.append(flag)
            elif item is not None and item is not False:
                words.append(f"{flag}={duration_text(item) if isinstance(item, timedelta) else item}")
    return words
