"""The `mlsd` command, which is the same code as the one that cargo installs."""

import signal
import sys

from . import _native


def main() -> int:
    """Runs the command with this process's arguments, and returns its exit code."""
    # Python's own handler would wait until the command has finished.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.main(["mlsd", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
