"""Keyword options, which become the command's flags, and the way back in its messages."""

import re
from collections.abc import Mapping, Sequence
from datetime import timedelta
from typing import Literal, TypedDict, get_args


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
    column: str | Sequence[str]
    bitrate: int | str | None
    data_bitrate: int | str | None
    sender: str | None
    table: str | None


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
    lookahead: int | None
    never_forget: bool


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


# A flag as a message names it, with the word after it. Text in double quotes is the user's own, and is passed over.
_FLAG = re.compile(
    r""""[^"]*"|(?<![^\s(])(?P<quote>'?)--(?P<flag>[a-z][a-z-]*)(?: <\w+>)?(?P=quote)(?![\w/=]|\.\w)"""
    r"""(?: (?P<word>\w+=(?:"[^"]*"|'[^']*'|[\w/%-]+)|\w+(?:\.\w+)?))?"""
)
# What a message may advise as a value, apart from numbers, times and an option's own choices.
_VALUES = {"none", "s"}


def with_keywords(message: str, known: type) -> str:
    """A message of the command's, with `policy="mirror"` for --policy mirror and `tick` for --tick."""

    def keyword(match: re.Match[str]) -> str:
        key, word = (match["flag"] or "").replace("-", "_"), match["word"] or ""
        kind = known.__annotations__.get(key)
        if kind is None and key != "from":
            return match[0]
        choices = {choice for part in get_args(kind) for choice in get_args(part)}
        if word.replace(".", "").isdigit():
            return f"`{key}={word}`"
        if word[:1].isdigit() or "=" in word or word in choices | _VALUES:
            unquoted = re.sub(r"""=["'](.*)["']$""", r"=\1", word)
            return f'`{key}="{unquoted}"`'
        named = "problem" if key == "from" else f"{key}=True" if kind is bool else key
        return f"`{named}` {word}".rstrip()

    return _FLAG.sub(keyword, message)
