"""Refusals, warnings and notes."""

import logging
import sys
import warnings
from types import FrameType

log = logging.getLogger("hushsum")


class Error(Exception):
    """A refusal. Its text is the command's: the fault, then a line that starts with `help:`."""

    __module__ = "hushsum"


class NotCopyable(Error, TypeError):
    """An attempt to pickle or copy a key."""


class Warning(UserWarning):
    """What the command prints as a warning. Its notes go to the logger `hushsum`, at the level INFO."""

    __module__ = "hushsum"


def note(text: str) -> None:
    """Logs what the command would print as a note."""
    log.info("%s", text)


def warn(text: str) -> None:
    """Warns at the user's own line."""
    warnings.warn(text, Warning, stacklevel=_first_outside())


def _first_outside() -> int:
    """How far up the stack the user's own line is."""
    frame: FrameType | None = sys._getframe(1)
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith("hushsum."):
        frame, level = frame.f_back, level + 1
    return level
