"""Each member's group, as the table that `--groups` takes."""

import csv
import io
import os
import pathlib
import sys
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TypeAlias

from ._errors import Error
from ._values import Path, field, frame_as_csv

if TYPE_CHECKING:
    import pandas as pd

Groups: TypeAlias = "Path | Mapping[Any, Any] | pd.DataFrame | pd.Series[Any]"


def source(given: Groups) -> list[str] | bytes:
    """The file to read, or a table in memory as CSV."""
    if isinstance(given, str | os.PathLike):
        return [os.fspath(given)]
    table: Any = given
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(table, pandas.DataFrame):
        if table.shape[1] != 1:
            return frame_as_csv(table).encode()
        table = table.iloc[:, 0]
    if not hasattr(table, "items"):
        raise Error(
            f"this {type(given).__name__} does not say each member's group\n"
            'help: pass a path, a DataFrame of member and group, or a dict like {"ann": "north"} or {"north": ["ann"]}'
        )
    rows: list[tuple[object, object]] = [("member", "group")]
    for key, value in table.items():
        has_members = isinstance(value, Iterable) and not isinstance(value, str)
        rows += [(member, key) for member in value] if has_members else [(key, field(value))]
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_ALL).writerows(rows)
    return text.getvalue().encode()


@contextmanager
def as_file(given: "Groups | None") -> Iterator[str | None]:
    """The path for an option. A table in memory is written to a file that lasts as long as the block."""
    table = None if given is None else source(given)
    if not isinstance(table, bytes):
        yield table[0] if table else None
        return
    with tempfile.TemporaryDirectory(prefix="hushsum-") as folder:
        file = pathlib.Path(folder, "groups.csv")
        file.write_bytes(table)
        yield str(file)
