"""Results and readings, as columns of NumPy arrays."""

import copy
from typing import TYPE_CHECKING, Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _display
from ._errors import Error

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

#: Each column's name and values, as the native module gives them.
Cells: TypeAlias = list[tuple[str, list[Any]]]

COUNTS = {"round", "members", "rounds", "missing_rounds"}
TEXTS = {"member", "statistic", "measure", "group"}
SHOWN_AT_EACH_END = 5
MOST_CURVES = 20


def records(columns: Cells) -> list[dict[str, Any]]:
    """A dict for each row."""
    by_name = dict(columns)
    return [dict(zip(by_name, row)) for row in zip(*by_name.values())]


def _column(name: str, cells: list[Any]) -> NDArray[Any]:
    if name in COUNTS or (name == "time" and cells and isinstance(cells[0], int)):
        return np.array(cells, dtype=np.int64)
    if name == "time":
        return np.array([cell and cell.removesuffix("Z") for cell in cells], dtype="datetime64[s]")
    is_text = name in TEXTS or any(isinstance(cell, str) for cell in cells)
    return np.array(cells, dtype=object if is_text else np.float64)


class Columns:
    """A table whose columns are attributes. Any column is also `table["name"]`."""

    __module__ = "hushsum"

    def __init__(self, columns: Cells) -> None:
        #: The columns' names, in the command's order.
        self.columns = tuple(name for name, _ in columns)
        self._arrays = {name: _column(name, cells) for name, cells in columns}

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name not in self._arrays:
            raise Error(f"there is no column {name!r}\nhelp: the columns are {', '.join(self.columns)}")
        return self._arrays[name]

    def __getattr__(self, name: str) -> NDArray[Any]:
        # A category's name never hides a method, since Python looks here last.
        arrays: dict[str, NDArray[Any]] = vars(self).get("_arrays", {})
        if name not in arrays:
            raise AttributeError(f"the table has no column {name!r}")
        return arrays[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.columns]

    def __len__(self) -> int:
        return len(self[self.columns[0]])

    def where(self, **which: object) -> Self:
        """The rows that have these values, like `where(measure="import", group=None)`. None is all together."""
        kept = np.ones(len(self), dtype=bool)
        for name, wanted in which.items():
            column = self[name]
            kept &= column == (str(wanted) if column.dtype == object and wanted is not None else wanted)
        rows = copy.copy(self)
        rows._arrays = {name: column[kept] for name, column in self._arrays.items()}
        return rows

    def to_pandas(self) -> "pd.DataFrame":
        """The same table as a DataFrame, with times in UTC."""
        frame: pd.DataFrame = _display.optional("pandas").DataFrame(self._arrays)
        if "time" in frame and frame["time"].dtype.kind == "M":
            frame["time"] = frame["time"].dt.tz_localize("UTC")
        return frame

    def _shown(self) -> tuple[list[list[str]], str]:
        count, ends = len(self), SHOWN_AT_EACH_END
        picked = list(range(count)) if count <= 2 * ends else [*range(ends), *range(count - ends, count)]
        names = [name for name in self.columns if name != "time" or str(self[name][:1]) != "['NaT']"]
        rows = [["" if self[name][at] is None else str(self[name][at]) for name in names] for at in picked]
        if count > 2 * ends:
            rows.insert(ends, ["..."] * len(names))
        return [names, *rows], f"{count:,} row{'' if count == 1 else 's'}"

    def __repr__(self) -> str:
        return _display.rows_as_text(*self._shown())

    def _repr_html_(self) -> str:
        return _display.rows_as_html(*self._shown())


class Readings(Columns):
    """A table as it is understood: a row for each member and round."""

    __module__ = "hushsum"

    #: The member's name.
    member: NDArray[np.object_]
    #: The start of the round in UTC, or the round's number if the table has no times.
    time: NDArray[Any]
    #: The reading, or NaN.
    value: NDArray[np.float64]


class Results(Columns):
    """A row for each round and statistic, in the readings' units. A missing figure is NaN.

    Where they are used, it also has `measure`, `group` and a column for each category. None there is all together.
    """

    __module__ = "hushsum"

    #: The round, or a period's first.
    round: NDArray[np.int64]
    #: Its start in UTC, or NaT if rounds are only numbered.
    time: NDArray[np.datetime64]
    #: What the row is, like `sum`, `mean` or `count 0..1`.
    statistic: NDArray[np.object_]
    #: The private estimate, smoothed if that was asked for.
    value: NDArray[np.float64]
    #: With `high`, it bounds the value of the clamped readings with 95% confidence.
    low: NDArray[np.float64]
    high: NDArray[np.float64]
    #: How many reports count in it.
    members: NDArray[np.int64]
    #: Only in a simulation: what the same readings give in the clear, once they are clamped and rounded.
    true_value: NDArray[np.float64]
    #: Only in a simulation: what they give before that. Measure the error against this.
    unclamped_value: NDArray[np.float64]
    #: Only when smoothed: the value as it was opened.
    raw_value: NDArray[np.float64]
    #: Only with named measures: the row's, or None for a count.
    measure: NDArray[np.object_]
    #: Only with groups: a path like `north/feeder-3`, or None for the total.
    group: NDArray[np.object_]

    def __init__(self, columns: Cells, complete: bool = True) -> None:
        super().__init__(columns)
        #: False if some rounds could not be opened. A warning has said why.
        self.complete = complete

    def plot(self, ax: "Axes | None" = None, *, statistic: str | None = None, **which: object) -> "Axes":
        """Draws each curve with its interval, and any true and opened values.

        The keywords pick curves, as in `where`. Of more than 20, it draws the totals over groups and categories.
        """
        which = which if statistic is None else {"statistic": statistic, **which}
        keys = [name for name in self.columns if self[name].dtype == object]
        curves = self.where(**which)._curves(keys)
        if len(curves) > MOST_CURVES:
            totals = {key: None for key in keys if key not in ("statistic", "measure")}
            curves = self.where(**totals | which)._curves(keys) or curves
        if not 0 < len(curves) <= MOST_CURVES:
            known = "; ".join(f"`{key}` of {list(dict.fromkeys(self[key]))[:5]}" for key in keys)
            raise Error(f"there are {len(curves)} curves to draw\nhelp: pass what the results have: {known}")
        axes: Axes = ax or _display.optional("matplotlib.pyplot").subplots(figsize=(9, 3.5), layout="constrained")[1]
        has_clock, alone = not np.isnat(self.time).any(), len(curves) == 1
        # Two dollar signs would make a formula of a name.
        names = [", ".join(filter(None, curve)).replace("$", r"\$") for curve in curves]
        for curve, name in zip(curves, names):
            self.where(**dict(zip(keys, curve)))._draw(axes, name, has_clock, alone)
        if has_clock:
            dates = _display.optional("matplotlib.dates")
            axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(axes.xaxis.get_major_locator()))
        axes.set(xlabel="time (UTC)" if has_clock else "round", ylabel=names[0] if alone else "")
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=5 if len(keys) == 1 else 3, frameon=False)
        return axes

    def _curves(self, keys: list[str]) -> list[tuple[str | None, ...]]:
        return list(dict.fromkeys(zip(*(self[key] for key in keys))))

    def _draw(self, axes: "Axes", name: str, has_clock: bool, alone: bool) -> None:
        x, is_smoothed = self.time if has_clock else self.round, "raw_value" in self.columns

        def label(text: str) -> str | None:
            return text if alone else None

        title = label("smoothed" if is_smoothed else "private") or name
        (line,) = axes.plot(x, self.value, label=title, marker="o" if len(x) == 1 else "")
        colour = line.get_color()
        axes.fill_between(x, self.low, self.high, color=colour, alpha=0.2, lw=0, label=label("95% interval"))
        if is_smoothed:
            axes.plot(x, self.raw_value, ".", color=colour, alpha=0.5, label=label("opened"))
        if "unclamped_value" in self.columns:
            truth, clamped = self.unclamped_value, self.true_value
            if not np.allclose(clamped, truth, rtol=0.01, atol=0, equal_nan=True):
                axes.plot(x, clamped, ":", color="crimson" if alone else colour, lw=1, label=label("after clamping"))
            axes.plot(x, truth, "--", color="black" if alone else colour, lw=1, label=label("true"))
