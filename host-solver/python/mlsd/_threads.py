"""Drives a scheduler in real time from plain threads, for clients that block."""

import inspect
import threading
import time
import weakref
from collections.abc import Callable
from typing import Self

from ._errors import InputError
from ._loop import HANG, Loop, Play, log
from ._scheduler import Scheduler

_ASYNC_PLAY = "play is an async function, which a thread cannot await; give it to drive"


class Driver:
    """The loop of `drive` for a client that blocks. It starts at once in a thread, and runs until it is stopped.

    It calls `play(arm)` for each play at its time, each in a thread of its own, and never more than k at once. A play
    that returns was answered. One that raises `TimeoutError` or an exception in `no_answer` got no answer, and its arm
    backs off. Any other exception ends the loop, and `wait` or `stop` raises it. If a play calls `got_no_answer` or
    `did_not_play` for its arm, that report stands.

    A thread cannot be cancelled, so give the client a time-out. A play that hangs keeps its slot, and is logged.

    The end of a `with` block stops it.
    """

    def __init__(
        self, scheduler: Scheduler, play: Callable[[str], object], *, no_answer: tuple[type[Exception], ...] = ()
    ) -> None:
        if inspect.iscoroutinefunction(play):
            raise InputError(_ASYNC_PLAY)
        self._play = play
        self._silences: tuple[type[Exception], ...] = (TimeoutError, *no_answer)
        self._woken, self._ended = threading.Event(), threading.Event()
        self._is_stopping = False
        self._errors: list[BaseException] = []
        self._threads: dict[Play, threading.Thread] = {}
        self._hung: weakref.WeakSet[Play] = weakref.WeakSet()
        self._loop = Loop(scheduler, time.monotonic, self._woken.set)
        threading.Thread(target=self._run, name="mlsd", daemon=True).start()

    def wait(self, seconds: float | None = None) -> bool:
        """Waits until the loop has ended, or for this long, and returns whether it has. It raises what ended it."""
        has_ended = self._ended.wait(seconds)
        if has_ended and self._errors:
            raise self._errors.pop()
        return has_ended

    def stop(self) -> None:
        """Starts no more plays, and waits for those in progress, so that the client can be closed afterwards.

        Called from a play, it does not wait.
        """
        self._is_stopping = True
        self._woken.set()
        if threading.current_thread() not in list(self._threads.values()):
            self.wait()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def _run(self) -> None:
        try:
            while not self._is_stopping:
                self._woken.wait(self._step() - time.monotonic())
                self._woken.clear()
        except Exception as error:
            self._fail(error)
        for thread in self._threads.values():
            if thread.is_alive():
                thread.join()
        self._loop.close()
        self._ended.set()

    def _step(self) -> float:
        """Starts the plays that are due, and returns when to do so again."""
        plays, due = self._loop.step()
        self._threads = {started: thread for started, thread in self._threads.items() if thread.is_alive()}
        for started in plays:
            self._threads[started] = threading.Thread(target=self._attempt, args=[started], daemon=True)
            self._threads[started].start()
        for started in self._threads:
            if time.monotonic() >= started.start + started.duration + HANG and started not in self._hung:
                log.warning("%r hangs, and holds its slot until it returns; give the client a time-out", started.arm)
                self._hung.add(started)
        return due

    def _attempt(self, started: Play) -> None:
        try:
            result = self._play(started.arm)
        except self._silences as silence:
            self._loop.finish(started, silence)
        except BaseException as error:
            self._fail(error)
        else:
            if inspect.iscoroutine(result):
                result.close()
            if inspect.isawaitable(result):
                self._fail(InputError(_ASYNC_PLAY))
            else:
                self._loop.finish(started, None)

    def _fail(self, error: BaseException) -> None:
        # Logged too, since the program may not be waiting for the loop.
        log.error("the loop has ended, because of %r", error)
        if not self._errors:
            self._errors.append(error)
        self._is_stopping = True
        self._woken.set()
