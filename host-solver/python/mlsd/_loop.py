"""The rules of real time: which plays start, and when to wake. `_drive` and `_threads` do the waiting."""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass

from . import _native
from ._errors import Error, InputError
from ._native import Clock, Plan
from ._scheduler import Scheduler
from ._stats import Stats, Tally

# The seconds past its duration after which a play counts as hung. A client's own time-out should come first, since
# that is what makes it reconnect, and by default pymodbus gives up after 12 s.
HANG = 15.0

# The clock rounds to microseconds.
_ROUNDING = 2e-6

log = logging.getLogger("mlsd")


def _micros(seconds: float) -> int:
    """A time as the clock rounds it."""
    return round(seconds * 1e6)


@dataclass(eq=False)
class Play:
    """A play in progress. Times are in seconds."""

    arm: str
    start: float
    duration: float
    is_held: bool
    """Whether the scheduler was asked to keep its slot, and is yet to be told of the end."""
    lapses: float
    """When the scheduler lets go of the slot by itself. From then on no tick may begin until the play is over."""
    report: str | None = None
    """The call by which the program has reported that it failed."""


class Loop:
    """Keeps one scheduler in step with the time, for calls from any thread."""

    def __init__(
        self, scheduler: Scheduler, now: Callable[[], float], wake: Callable[[], None], *, whole_slots: bool = False
    ) -> None:
        """`wake` asks for a `step`. With `whole_slots`, a play that ends early holds its slot all the same."""
        self._scheduler, self._now, self.wake, self._whole_slots = scheduler, now, wake, whole_slots
        self._plays: set[Play] = set()
        self._plan: Plan | None = None
        self._tallies: dict[str, Tally] = {}
        self._arms_with_a_wait: set[str] = set()
        self._ended: float | None = None
        with scheduler._lock:
            if (earlier := scheduler._loop) is not None:
                # It may have been cancelled and not yet know, so this is no error here.
                earlier.close()
                earlier.wake()
            self._tick = scheduler.plan.tick
            self._clock = Clock(self._tick, now())
            self._follow_arms()
            while scheduler.next_play() is not None:
                pass  # These belong to a tick from before this loop.
            scheduler._loop = self

    @property
    def is_running(self) -> bool:
        return self._ended is None

    def close(self) -> None:
        """Lets go of the scheduler. The stats stay."""
        with self._scheduler._lock:
            if self._ended is None:
                self._ended = self._now()
                for play in self._plays:
                    if play.is_held and play.arm in self._scheduler.plan.names:
                        self._scheduler.end_play(play.arm)

    def after_report(self, call: str, arm: str) -> None:
        """Notes what the program has said of an arm's latest play, so that `finish` does not undo or repeat it."""
        play = max((play for play in self._plays if play.arm == arm), key=lambda play: play.start, default=None)
        if play is None:
            return
        if call == "did_not_play" and self._scheduler.is_held(arm):
            # Its tick is over, so it cannot be taken back. Its followers must still be left out.
            _native.Scheduler.got_no_answer(self._scheduler, arm)
        elif call in ("did_not_play", "end_play"):
            play.is_held = False
        if call != "end_play":
            play.report = None if call == "got_answer" else call

    def after_handover(self, knows_the_plays: bool) -> None:
        """Holds the plays again that the scheduler still has. A snapshot knows nothing of those that are not held.

        Any other play must be waited out, since only the scheduler can tell which arms share a group with it.
        """
        scheduler = self._scheduler
        for play in self._plays:
            if play.is_held and play.arm in scheduler.plan.names and scheduler._hold_play(play.arm):
                play.lapses = math.inf
            elif play.is_held or not knows_the_plays:
                play.lapses = play.start

    def step(self) -> tuple[list[Play], float]:
        """The plays to start now, and when to step again if nothing wakes the loop, which is within `HANG`."""
        scheduler = self._scheduler
        with scheduler._lock:
            if not self.is_running:
                raise InputError("another loop has taken over the scheduler; give each loop a Scheduler of its own")
            now, plan = self._now(), scheduler.plan
            self._follow_arms()
            if any(play.lapses <= now + _ROUNDING for play in self._plays):
                return [], now + HANG  # A tick would give away the slot of a play that overruns.
            if plan.tick != self._tick:
                self._clock.set_tick(plan.tick)
                self._tick = plan.tick
            assert self._tick is not None, "the clock refuses a plan without a tick"
            self._clock.tick(scheduler, now)
            tick_began = now - (_micros(now) - _micros(self._clock.wake_at(scheduler))) % _micros(self._tick) / 1e6
            started = []
            for arm in iter(scheduler.next_play, None):
                duration = plan.duration(arm) * self._tick
                is_held = not self._whole_slots and scheduler._hold_play(arm)
                started.append(Play(arm, now, duration, is_held, math.inf if is_held else tick_began + duration))
            self._plays.update(started)
            return started, min(self._clock.wake_at(scheduler), now + HANG)

    def catch_up(self, this_tick_too: bool = False) -> None:
        """Lets the idle ticks pass that the loop has slept through. As a rule a play can still start on this one."""
        if self._tick is not None and self._tick == self._scheduler.plan.tick:
            last_idle = self._clock.wake_at(self._scheduler) - self._tick
            last_passed = self._now() - (0 if this_tick_too else self._tick)
            self._clock.tick(self._scheduler, max(min(last_idle, last_passed), 0))

    def finish(self, play: Play, error: Exception | None) -> None:
        """Reports that a play was answered, or that it got no answer because of `error`, unless it has a report."""
        scheduler = self._scheduler
        with scheduler._lock:
            if not self.is_running:
                return  # The client may have turned its cancellation into an error of its own.
            self._plays.remove(play)
            self._follow_arms()
            if (tally := self._tallies.get(play.arm)) is None:
                return self.wake()  # A new plan has dropped the arm.
            if error is None and play.report is not None:
                error = Error(f"{play.report} was called")
            now, was_silent = self._now(), tally.last_error is not None
            tally.add(now, now - play.start, now - play.start > play.duration, error)
            # Counted from the start of this tick, a follower's delay or a minimum rest would be too short.
            self.catch_up(this_tick_too=play.is_held and play.arm in self._arms_with_a_wait)
            # The compiled calls, since `after_report` would apply these to another play of the arm.
            native = _native.Scheduler
            if play.report is None:
                (native.got_answer if error is None else native.got_no_answer)(scheduler, play.arm)
            if play.is_held:
                native.end_play(scheduler, play.arm)
            self.wake()
        if error is not None and not was_silent:
            effect = "" if play.report == "did_not_play" else ", so its tries back off"
            log.warning("%r gave no answer in %.3g s (%r)%s", play.arm, now - play.start, error, effect)
        elif error is None and was_silent:
            log.info("%r answers again", play.arm)

    def stats(self, reset: bool) -> dict[str, Stats]:
        self._follow_arms()
        now = self._now() if self._ended is None else self._ended
        stats = {arm: tally.stats(now) for arm, tally in self._tallies.items()}
        if reset:
            self._tallies = {arm: tally.restarted(now) for arm, tally in self._tallies.items()}
        return stats

    def _follow_arms(self) -> None:
        """Takes up the arms of a new plan."""
        if self._plan is not self._scheduler.plan:
            self._plan, now = self._scheduler.plan, self._now()
            self._tallies = {arm: self._tallies.get(arm) or Tally(now, now) for arm in self._plan.names}
            self._arms_with_a_wait = set(self._plan._arms_with_a_wait())
