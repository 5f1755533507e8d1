"""Python's values, in the forms that the native module takes."""

import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import Error

if TYPE_CHECKING:
    import pandas as pd

Path: TypeAlias = str | os.PathLike[str]
Paths: TypeAlias = Path | Sequence[Path]
Table: TypeAlias = "Paths | pd.DataFrame | pd.Series[Any] | ArrayLike"


def reading(given: object) -> str | NDArray[np.floating[Any]] | None:
    """One number as its decimal text, or a vector as a flat array."""
    if given is None or isinstance(given, str):
        return given
    if isinstance(given, Decimal | int) and not isinstance(given, bool):
        return str(given)
    values = _numbers(given, "a reading is a number, an array of numbers, or None")
    return str(values) if values.ndim == 0 else values.ravel()


def records(given: object) -> tuple[list[list[tuple[str, str]]], bool] | None:
    """Each record's names and texts, if the reading has names, and whether they come from a frame."""
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(given, pandas.DataFrame):
        frame = given.reset_index() if any(name is not None for name in given.index.names) else given
        # Column by column, so that each value keeps its type.
        columns = [[(str(name), field(value)) for value in column.array] for name, column in frame.items()]
        return [list(row) for row in zip(*columns)], True
    rows: list[Any] = list(given) if isinstance(given, list | tuple | Iterator) else [given]
    if not all(hasattr(row, "items") for row in rows):
        return None
    is_frame = not any(isinstance(row, Mapping) for row in rows)
    return [[(str(name), field(value)) for name, value in row.items()] for row in rows], is_frame


def field(value: object) -> str:
    """A value as it stands in a table, where a missing one is blank."""
    pandas = sys.modules.get("pandas")
    is_nan = isinstance(value, float | np.floating) and np.isnan(value)
    return "" if value is None or is_nan or (pandas and value is pandas.NA) else str(value)


def _numbers(given: object, wanted: str) -> NDArray[np.floating[Any]]:
    try:
        values = np.ma.filled(given.astype(float), np.nan) if np.ma.isMaskedArray(given) else np.asarray(given)
        if values.dtype.kind in "biufO":
            return values.astype(np.float32 if values.dtype == np.float32 else np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        pass
    raise Error(f"this {type(given).__name__} does not hold plain numbers\nhelp: {wanted}")


def paths(given: Paths) -> list[str]:
    """One path or several."""
    return [os.fspath(path) for path in ([given] if isinstance(given, str | os.PathLike) else given)]


def table(given: Table, options: Mapping[str, object]) -> tuple[list[str] | bytes, dict[str, object]]:
    """The files to read, or a table in memory as CSV. With it come `options`, and those that such a table implies."""
    if isinstance(given, str | os.PathLike):
        return paths(given), {**options}
    if isinstance(given, list | tuple) and given and all(isinstance(one, str | os.PathLike) for one in given):
        return paths([one for one in given if isinstance(one, str | os.PathLike)]), {**options}
    pandas = sys.modules.get("pandas")
    implied: dict[str, object] = {"decimal": "point"}
    if pandas and isinstance(given, pandas.Series):
        given = given.to_frame(name=given.name or "value")
    if pandas and isinstance(given, pandas.DataFrame) and not _is_bare(given):
        return frame_as_csv(given).encode(), {**implied, **options}
    implied |= {"member_column": "member", "time_column": "round", "value_column": "value"}
    return "".join(_array_as_csv(given)).encode(), {**implied, **options}


def _is_bare(frame: "pd.DataFrame") -> bool:
    """Whether a frame is only an array, without names."""
    return frame.index.dtype.kind == "i" and np.array_equal(frame.columns, np.arange(frame.shape[1]))


def frame_as_csv(frame: "pd.DataFrame") -> str:
    index = frame.index
    if any(name is not None for name in index.names):
        return frame.to_csv()
    # Whole numbers without a name only count the rows.
    label = "time" if index.dtype.kind == "M" else "member" if index.nlevels == 1 else None
    return frame.to_csv(index=index.dtype.kind not in "iu", index_label=label)


def _array_as_csv(given: object) -> Iterator[str]:
    wanted = "pass a path, a DataFrame, or an array of numbers with a row for each member and a column for each round"
    values = _numbers(given, wanted)
    if values.ndim != 2:
        raise Error(f"the array has {values.ndim} dimension(s), and needs 2\nhelp: {wanted}")
    yield "member,round,value\n"
    for member, row in enumerate(values, 1):
        cells = np.where(np.isnan(row), "", row.astype(str)).tolist()
        yield "".join(f"{member},{at},{cell}\n" for at, cell in enumerate(cells))
