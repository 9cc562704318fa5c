"""An event loop whose time is simulated, so that timing tests hold however busy the machine is."""

import asyncio
import selectors

START = 1000.0


class SimulatedTime(asyncio.SelectorEventLoop):
    """Jumps over each wait, and then wakes `lateness` too late, as a real loop does.

    Before a jump it waits `patience` real seconds for bytes that are on their way through the kernel.
    """

    def __init__(self, lateness=0.0, patience=0.0):
        self.now, self.wakes = START, 0
        loop = self

        class Jumping(selectors.PollSelector):  # Unlike epoll, it makes a terminal hand over its bytes.
            def select(self, timeout=None):
                assert timeout is not None, "it would wait for ever"
                ready = super().select(patience if timeout > 0 else 0)
                jumps = timeout > 0 and not ready
                loop.now += timeout + lateness if jumps else 1e-6
                loop.wakes += jumps
                return ready

        super().__init__(Jumping())

    def time(self):
        return self.now

    def run_in_executor(self, executor, function, *arguments):
        """At once, since time would race ahead of a thread."""
        done = self.create_future()
        done.set_result(function(*arguments))
        return done

    def run(self, main):
        with asyncio.Runner(loop_factory=lambda: self) as runner:
            return runner.run(main)
