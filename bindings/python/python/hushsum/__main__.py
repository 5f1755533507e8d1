"""The `hushsum` command, as the package installs it."""

import signal
import sys

from . import _native


def main() -> None:
    """Runs the command line."""
    # Python would only note Ctrl-C, and act on it when the command has ended.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_native.main(["hushsum", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
