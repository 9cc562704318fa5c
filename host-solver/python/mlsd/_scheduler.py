"""The compiled scheduler, made safe to call from any task or thread while a loop drives it."""

import functools
import threading
from collections.abc import Callable
from datetime import timedelta
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar, cast

from . import _native
from ._errors import InputError
from ._stats import Stats
from ._toml import to_toml

if TYPE_CHECKING:
    from ._loop import Loop

Span: TypeAlias = str | timedelta | float | Fraction
Method = TypeVar("Method", bound=Callable[..., Any])


def _in_step(method: Method) -> Method:
    """Makes a call at the present tick, and then wakes the loop, which may have been asleep for many ticks."""

    @functools.wraps(method)
    def call(self: "Scheduler", /, *arguments: object, **keywords: object) -> object:
        with self._lock:
            if self._loop is None or not self._loop.is_running:
                return method(self, *arguments, **keywords)
            self._loop.catch_up()
            try:
                return method(self, *arguments, **keywords)
            finally:
                self._loop.wake()

    return cast(Method, call)


def _report(method: Method) -> Method:
    """As `_in_step`, for a call that tells what has become of an arm's play."""

    @functools.wraps(method)
    def call(self: "Scheduler", /, arm: str | int) -> object:
        result = method(self, arm)
        if self._loop is not None and self._loop.is_running:
            self._loop.after_report(method.__name__, arm if isinstance(arm, str) else self.plan.names[arm])
        return result

    return _in_step(cast(Method, call))


def _handover(method: Method, *, knows_the_plays: bool = True) -> Method:
    """As `_in_step`, for a call after which the scheduler may no longer wait for the plays in progress."""

    @functools.wraps(method)
    def call(self: "Scheduler", /, *arguments: object, **keywords: object) -> object:
        is_done = False
        try:
            result, is_done = method(self, *arguments, **keywords), True
            return result
        finally:  # Even a refused `resume` resets the arms.
            if self._loop is not None and self._loop.is_running:
                self._loop.after_handover(knows_the_plays or not is_done)

    return _in_step(cast(Method, call))


class Scheduler(_native.Scheduler):
    """Runs a plan for ever, with the same code and the same calls as a device.

    Arms come out as names, and go in as names or positions. While `drive` or a `Driver` runs it, any task or
    thread may call it, and a change takes effect at once.
    """

    def __init__(self, plan: _native.Plan) -> None:
        self._lock = threading.RLock()
        self._loop: Loop | None = None

    request = _in_step(_native.Scheduler.request)
    heard = _in_step(_native.Scheduler.heard)
    did_not_play = _report(_native.Scheduler.did_not_play)
    got_answer = _report(_native.Scheduler.got_answer)
    got_no_answer = _report(_native.Scheduler.got_no_answer)
    end_play = _report(_native.Scheduler.end_play)
    set_available = _in_step(_native.Scheduler.set_available)
    snapshot = _in_step(_native.Scheduler.snapshot)
    bookmark = _in_step(_native.Scheduler.bookmark)
    switch = _handover(_native.Scheduler.switch)
    rest_all = _handover(_native.Scheduler.rest_all)
    resume = _handover(_native.Scheduler.resume)
    restore = _handover(_native.Scheduler.restore, knows_the_plays=False)

    @_in_step
    def set_period(self, arm: str | int, ticks: Span) -> None:
        """Gives a paced arm a new period, written as in a problem: "2s", "5Hz", a timedelta, or a number of ticks."""
        count = self._in_ticks(ticks)
        if not (hasattr(count, "as_integer_ratio") and 1 <= count <= 2**30):
            raise InputError(f"{ticks!r} is no period; give a time, a rate, or from 1 to 2**30 ticks")
        # Both parts must fit in 64 bits.
        self._set_period(arm, *Fraction(*count.as_integer_ratio()).limit_denominator(2**32).as_integer_ratio())

    def period(self, arm: str | int) -> Fraction | None:
        """A paced arm's period in ticks, or None for another arm."""
        ratio = self._period(arm)
        return None if ratio is None else Fraction(*ratio)

    @_in_step
    def set_longest_backoff(self, ticks: int | str | timedelta) -> None:
        """Sets the longest wait between two tries of an arm that does not answer, as a time or in ticks."""
        self._set_longest_backoff(round(self._in_ticks(ticks)) if isinstance(ticks, str | timedelta) else ticks)

    def stats(self, *, reset: bool = False) -> dict[str, Stats]:
        """What each arm really got, since its latest loop began or since the last call with `reset`."""
        with self._lock:
            if self._loop is None:
                raise InputError("there are no stats until the scheduler is driven; call drive, or start a Driver")
            return self._loop.stats(reset)

    def _in_ticks(self, span: Span) -> float | Fraction:
        if not isinstance(span, str | timedelta):
            return span
        tick = self.plan.tick
        if tick is None:
            raise InputError(f"the plan has no tick, so give a number of ticks in place of {span!r}")
        # The problem's own reader, so that every way to write a period works here too.
        return _native.period_of(to_toml({"tick": timedelta(seconds=tick), "arm": [{"name": "x", "period": span}]}))
