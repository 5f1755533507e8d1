"""Runs the command's own code in this process."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from . import _native, _values


def run(
    command: str,
    arguments: Sequence[str],
    options: Mapping[str, object],
    tables: Mapping[str, bytes] | None = None,
    token: str | None = None,
) -> tuple[bool, bytes]:
    """Whether all of the work was done, and what was printed."""
    return _native.run([command, *_values.words(options), "--", *arguments], dict(tables or {}), token)


def run_on_table(command: str, readings: _values.Table, options: Mapping[str, object]) -> tuple[bool, bytes]:
    """The same for a command that takes a table of readings."""
    files, tables, implied = _values.table(readings)
    return run(command, files, {**implied, **options}, tables)


def rows(printed: bytes) -> list[dict[str, Any]]:
    """The rows that `--format json` printed."""
    found: list[dict[str, Any]] = json.loads(printed)
    return found
