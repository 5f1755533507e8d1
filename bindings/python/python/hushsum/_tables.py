"""Results and readings, as columns of NumPy arrays."""

from typing import TYPE_CHECKING, Any, TypeAlias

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
SHOWN_AT_EACH_END = 5
MOST_CURVES = 20


def records(columns: Cells) -> list[dict[str, Any]]:
    """A dict for each row."""
    by_name = dict(columns)
    return [dict(zip(by_name, row)) for row in zip(*by_name.values())]


def _column(name: str, cells: list[Any]) -> NDArray[Any]:
    if name in ("member", "statistic"):
        return np.array(cells, dtype=object)
    if name in COUNTS or (name == "time" and cells and isinstance(cells[0], int)):
        return np.array(cells, dtype=np.int64)
    if name == "time":
        return np.array([cell and cell.removesuffix("Z") for cell in cells], dtype="datetime64[s]")
    return np.array(cells, dtype=np.float64)


class Columns:
    """A table whose columns are attributes."""

    def __init__(self, columns: Cells) -> None:
        #: The columns' names, in the command's order.
        self.columns = tuple(name for name, _ in columns)
        for name, cells in columns:
            setattr(self, name, _column(name, cells))

    def __len__(self) -> int:
        return len(getattr(self, self.columns[0]))

    def to_pandas(self) -> "pd.DataFrame":
        """The same table as a DataFrame, with times in UTC."""
        frame: pd.DataFrame = _display.optional("pandas").DataFrame({it: getattr(self, it) for it in self.columns})
        if frame["time"].dtype.kind == "M":
            frame["time"] = frame["time"].dt.tz_localize("UTC")
        return frame

    def _shown(self) -> tuple[list[list[str]], str]:
        count, ends = len(self), SHOWN_AT_EACH_END
        picked = list(range(count)) if count <= 2 * ends else [*range(ends), *range(count - ends, count)]
        names = [name for name in self.columns if name != "time" or str(getattr(self, name)[:1]) != "['NaT']"]
        rows = [[str(getattr(self, name)[at]) for name in names] for at in picked]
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
    """A row for each round and statistic, in the readings' units. A missing figure is NaN."""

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

    def __init__(self, columns: Cells, complete: bool = True) -> None:
        super().__init__(columns)
        #: False if some rounds could not be opened. A warning has said why.
        self.complete = complete

    def plot(self, ax: "Axes | None" = None, *, statistic: str | None = None) -> "Axes":
        """Draws each statistic, or the named one, with its interval, and any true and opened values."""
        known = list(dict.fromkeys(self.statistic))
        names = known if statistic is None else [name for name in known if name == statistic]
        if not 0 < len(names) <= MOST_CURVES:
            raise Error(
                f"there are {len(names)} curves to draw\nhelp: pass a `statistic` that the results have: {known[:5]}"
            )
        axes: Axes = ax or _display.optional("matplotlib.pyplot").subplots(figsize=(9, 3.5), layout="constrained")[1]
        has_clock = not np.isnat(self.time).any()
        for name in names:
            self._draw(axes, name, self.time if has_clock else self.round, alone=len(names) == 1)
        if has_clock:
            dates = _display.optional("matplotlib.dates")
            axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(axes.xaxis.get_major_locator()))
        axes.set(xlabel="time (UTC)" if has_clock else "round", ylabel=names[0] if len(names) == 1 else "")
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=5, frameon=False)
        return axes

    def _draw(self, axes: "Axes", name: str, when: NDArray[Any], alone: bool) -> None:
        rows, is_smoothed = self.statistic == name, "raw_value" in self.columns
        x = when[rows]

        def label(text: str) -> str | None:
            return text if alone else None

        title = label("smoothed" if is_smoothed else "private") or name
        (line,) = axes.plot(x, self.value[rows], label=title, marker="o" if len(x) == 1 else "")
        colour = line.get_color()
        axes.fill_between(
            x, self.low[rows], self.high[rows], color=colour, alpha=0.2, lw=0, label=label("95% interval")
        )
        if is_smoothed:
            axes.plot(x, self.raw_value[rows], ".", color=colour, alpha=0.5, label=label("opened"))
        if "unclamped_value" in self.columns:
            truth, clamped = self.unclamped_value[rows], self.true_value[rows]
            if not np.allclose(clamped, truth, rtol=0.01, atol=0, equal_nan=True):
                axes.plot(x, clamped, ":", color="crimson" if alone else colour, lw=1, label=label("after clamping"))
            axes.plot(x, truth, "--", color="black" if alone else colour, lw=1, label=label("true"))
