"""Exceptions and warnings. Their messages are the command's."""


class Error(Exception):
    """Anything that mlsd refuses. The message gives the place, the cause and the fix."""


class InputError(Error, ValueError):
    """A problem, a log, a plan or an argument was refused."""


class ImpossibleError(Error):
    """It is proved that no schedule keeps the limits."""


class NoPlanError(Error):
    """No plan was found that keeps the limits, with the policy and the size that were asked for."""


class FileError(Error, OSError):
    """A file could not be read or written."""


class PlanWarning(UserWarning):
    """The result is not all that was asked for, as when the rates do not fit and are slowed."""


class Note(UserWarning):
    """Something in the input had to be guessed, or was left out."""
