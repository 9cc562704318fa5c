"""What each arm really got while a scheduler was driven."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Stats:
    """One arm's finished plays. Times are in seconds."""

    plays: int
    """How many there were, answered or not."""
    failures: int
    """How many got no answer."""
    overruns: int
    """How many took longer than the arm's duration in the plan."""
    rate: float
    """The answers in each second, on average."""
    longest_gap: float
    """The longest time without an answer, including the time since the last one."""
    longest_play: float
    """The longest that one play took."""
    last_error: Exception | None
    """Why the latest play got no answer, or None if it got one."""


@dataclass
class Tally:
    """The running counts behind one arm's `Stats`."""

    since: float
    last_answer: float
    plays: int = 0
    failures: int = 0
    overruns: int = 0
    longest_gap: float = 0.0
    longest_play: float = 0.0
    last_error: Exception | None = None

    def add(self, now: float, took: float, overran: bool, error: Exception | None) -> None:
        self.plays += 1
        self.overruns += overran
        self.longest_play = max(self.longest_play, took)
        self.last_error = error
        if error is None:
            self.longest_gap = max(self.longest_gap, now - self.last_answer)
            self.last_answer = now
        else:
            self.failures += 1

    def restarted(self, now: float) -> "Tally":
        """Counts from 0 again. The gap in progress goes on, so that frequent resets cannot hide a long one."""
        return Tally(now, self.last_answer, last_error=self.last_error)

    def stats(self, now: float) -> Stats:
        return Stats(
            plays=self.plays,
            failures=self.failures,
            overruns=self.overruns,
            rate=(self.plays - self.failures) / (now - self.since) if now > self.since else 0.0,
            longest_gap=max(self.longest_gap, now - self.last_answer),
            longest_play=self.longest_play,
            last_error=self.last_error,
        )
