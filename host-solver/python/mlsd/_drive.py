"""Drives a scheduler in real time from asyncio."""

import asyncio
import contextlib
import inspect
from collections.abc import Awaitable, Callable
from typing import Literal, NoReturn

from ._errors import Error, InputError
from ._loop import HANG, Loop, Play, log
from ._scheduler import Scheduler


async def drive(
    scheduler: Scheduler,
    play: Callable[[str], Awaitable[object]],
    *,
    timeout: float | Literal["duration"] | None = None,
    no_answer: tuple[type[Exception], ...] = (),
) -> NoReturn:
    """Awaits `play(arm)` for each play at its time, each in a task of its own, until it is cancelled.

    A play that returns was answered. One that raises `TimeoutError` or an exception in `no_answer` got no answer, and
    its arm backs off. Any other exception ends `drive`. If a play calls `got_no_answer` or `did_not_play` for its arm,
    that report stands.

    A play holds its slot for as long as it really takes, so k and the groups hold while it overruns, and the slot is
    free again if it ends early. Ticks that are missed for any reason are skipped, and no burst follows.

    A play is cancelled, and counts as unanswered, after `timeout` seconds. The default is 15 s past its duration, so
    that the client's own time-out comes first. With "duration", each play has exactly its duration in the plan: it is
    cancelled at the end, and keeps its slot if it returns early. Do not use that on a serial line, where the late
    reply to a cancelled request is taken for the next one's.

    Other tasks and threads, and `play` itself, may use the scheduler meanwhile.
    """
    if not (timeout == "duration" if isinstance(timeout, str) else timeout is None or timeout > 0):
        raise InputError(f'timeout is {timeout!r}; give seconds above 0, or "duration" for each play\'s own length')
    events, woken = asyncio.get_running_loop(), asyncio.Event()
    silences: tuple[type[Exception], ...] = (TimeoutError, *no_answer)
    tasks: dict[asyncio.Task[None], str] = {}

    def wake() -> None:
        with contextlib.suppress(RuntimeError):  # The event loop was closed with this task still in it.
            events.call_soon_threadsafe(woken.set)

    def limit(started: Play) -> float:
        return started.duration if isinstance(timeout, str) else timeout or started.duration + HANG

    async def attempt(started: Play) -> None:
        try:
            async with asyncio.timeout(limit(started)):
                result = await play(started.arm)
        except silences as silence:
            loop.finish(started, silence)
        else:
            if inspect.iscoroutine(result):  # Unlike a task or a future, it would never run.
                result.close()
                raise InputError(f"the play of {started.arm!r} returned a coroutine, which never ran; await it in play")
            loop.finish(started, None)

    loop = Loop(scheduler, events.time, wake, whole_slots=timeout == "duration")
    try:
        while True:
            woken.clear()
            for task in [task for task in tasks if task.done()]:
                arm = tasks.pop(task)
                try:
                    task.result()
                except asyncio.CancelledError as cancelled:  # Passed on, it would look as if `drive` was cancelled.
                    raise Error(
                        f"the play of {arm!r} was cancelled, or awaited something that was; "
                        "raise TimeoutError in play if that means no answer"
                    ) from cancelled
            plays, due = loop.step()
            for started in plays:
                task = asyncio.create_task(attempt(started))
                tasks[task] = started.arm
                task.add_done_callback(lambda _: woken.set())
            alarm = events.call_at(due, woken.set)
            await woken.wait()
            alarm.cancel()
    except Exception as error:
        # Logged too, since the program may not be awaiting this task.
        log.error("the loop has ended, because of %r", error)
        raise
    finally:
        loop.close()
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
