"""The `iabc` command."""

import signal
import sys

from . import _core


def main() -> int:
    # The commands handle Ctrl-C themselves, or end on it.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _core.run_command_line(["iabc", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
