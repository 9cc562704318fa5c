"""Plans and runs schedules that serve at most k of n arms on each tick.

>>> import mlsd
>>> plan = mlsd.plan({"tick": "100ms", "arm": [{"name": "meter", "rate": "5Hz"}, {"name": "fan", "period": "1s"}]})
>>> scheduler = mlsd.Scheduler(plan)
>>> sum("meter" in scheduler.tick() for _ in range(100))
50

`drive` runs a scheduler in real time under asyncio, and a `Driver` does the same with plain threads.
"""

from ._commands import Comparison, Fitted, Learner, Planned, compare, fit_plays, fit_signals, plan
from ._drive import drive
from ._errors import Error, FileError, ImpossibleError, InputError, NoPlanError, Note, PlanWarning
from ._native import VERSION, Clock, Plan
from ._scheduler import Scheduler
from ._stats import Stats
from ._threads import Driver

__version__ = VERSION
__all__ = [
    "Clock",
    "Comparison",
    "Driver",
    "Error",
    "FileError",
    "Fitted",
    "ImpossibleError",
    "InputError",
    "Learner",
    "NoPlanError",
    "Note",
    "Plan",
    "PlanWarning",
    "Planned",
    "Scheduler",
    "Stats",
    "compare",
    "drive",
    "fit_plays",
    "fit_signals",
    "plan",
]
