"""Drives a scheduler in real time from asyncio."""

import asyncio
import contextlib
import logging
from collections.abc import Awaitable, Callable
from typing import NoReturn

from ._errors import InputError
from ._native import Clock, Scheduler

# Another task may switch an arm on or change a period, which makes an idle stretch shorter.
_LONGEST_SLEEP = 0.05
# The clock rounds to microseconds.
_ROUNDING = 2e-6

_log = logging.getLogger("mlsd")


async def drive(
    scheduler: Scheduler,
    play: Callable[[str], Awaitable[object]],
    *,
    timeout: float | None = None,
    no_answer: tuple[type[Exception], ...] = (),
) -> NoReturn:
    """Awaits `play(arm)` for each play at its time, each in a task of its own, until it is cancelled.

    A play that returns was answered. One that raises `TimeoutError` or an exception in `no_answer`, or is still
    running after `timeout` seconds, got no answer, and its arm backs off. Any other exception ends `drive`.

    The default `timeout` is the play's own length in the plan, so that a silent arm takes no time from the others.
    With a longer one, nothing starts while a play overruns, so k and the groups still hold. Ticks that are missed
    for any reason are skipped, and no burst follows.

    Other tasks, and `play` itself, may use the scheduler meanwhile.
    """
    if timeout is not None and not timeout > 0:
        raise InputError(f"the timeout is {timeout}; give seconds above 0, or None for each play's own length")
    now = asyncio.get_running_loop().time
    due = tick_began = now()
    tick = scheduler.plan.tick
    clock = Clock(tick, due)
    slot_ends: dict[asyncio.Task[None], float] = {}
    silent: set[str] = set()
    silences: tuple[type[Exception], ...] = (TimeoutError, *no_answer)

    async def attempt(arm: str, seconds: float) -> None:
        try:
            async with asyncio.timeout(seconds):
                await play(arm)
        except silences as error:
            if arm not in silent:
                _log.warning("%r gave no answer within %g s (%r), so its tries back off", arm, seconds, error)
            silent.add(arm)
        else:
            if arm in silent:
                _log.info("%r answers again", arm)
            silent.discard(arm)
        with contextlib.suppress(InputError):  # A new plan may have dropped the arm.
            (scheduler.got_no_answer if arm in silent else scheduler.got_answer)(arm)

    while scheduler.next_play() is not None:
        pass  # These belong to a tick from before this call.
    try:
        while True:
            for task in [task for task in slot_ends if task.done()]:
                del slot_ends[task]
                task.result()
            time, plan = now(), scheduler.plan
            if overrunning := [task for task, end in slot_ends.items() if end <= time + _ROUNDING]:
                await asyncio.wait(overrunning, return_when=asyncio.FIRST_COMPLETED)
                continue

            if plan.tick != tick:
                clock.set_tick(tick := plan.tick)
            assert tick is not None, "the clock refuses a plan without a tick"
            if clock.tick(scheduler, time):
                tick_began = time - (time - due) % tick
            while (arm := scheduler.next_play()) is not None:
                length = plan.duration(arm) * tick
                slot_ends[asyncio.create_task(attempt(arm, timeout or length))] = tick_began + length

            due = clock.wake_at(scheduler)
            pause = min(due - now(), _LONGEST_SLEEP)
            if slot_ends:
                await asyncio.wait(slot_ends, timeout=pause, return_when=asyncio.FIRST_COMPLETED)
            else:
                await asyncio.sleep(pause)
    finally:
        for task in slot_ends:
            task.cancel()
        await asyncio.gather(*slot_ends, return_exceptions=True)
