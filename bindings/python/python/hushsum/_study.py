"""Trying terms out, and making tables of results."""

from collections.abc import Iterable
from typing import Literal

from . import _native, _values
from ._tables import Readings, Results


def plan(*, members: int, label: str = "", **options: object) -> _native.Plan:
    """What a cohort's noise, error and total privacy cost would be.

    The options are those of `hushsum plan`, such as `range=(0, 5)`, `epsilon=1` or `total_epsilon=10`, `rounds=96`,
    and `keepers=4`. For learning, `statistic="vector"`, `length=100_000` and `clip=1.0` take the place of the range.
    `label` says what is collected, in words that members are shown.
    """
    return _native.plan({"members": members, "label": label, **options})


def simulate(readings: _values.Table, *, plot: _values.Path | None = None, **options: object) -> Results:
    """Plays every member and the aggregator through the real protocol, and puts the truth beside the results.

    `readings` is one or more files, a DataFrame in any layout that `read` understands, or an array of members ×
    rounds, in which NaN is a missing reading. The options are those of `hushsum simulate`, such as `range=(0, 5)`,
    `epsilon=1`, `seed=1`, `smooth=True` and `by="1d"`. The truth before clamping is `unclamped_value`.
    """
    return Results(*_native.simulate(*_values.table(readings, options), plot))


def read(readings: _values.Table, **options: object) -> Readings:
    """Shows how a table is understood, with a row for each member and round.

    The options are those of `hushsum read`, such as `timezone="Europe/Vienna"` or `where={"Register": "Offtake*"}`.
    """
    return Readings(_native.read(*_values.table(readings, options)))


def tabulate(
    opened: Iterable[_native.Opened],
    *,
    smooth: bool | Literal["past"] = False,
    by: str | int | None = None,
    quantiles: Iterable[float] = (),
) -> Results:
    """Rounds that an aggregator has opened, as a table. None of the options costs privacy.

    `smooth` takes noise out with a model of the stream; with "past", no row draws on a later round. `by` totals over
    a period like "1d", or over a number of rounds. `quantiles` are read from a histogram.
    """
    return Results(_native.tabulate(list(opened), {"smooth": smooth, "by": by, "quantiles": list(quantiles)}))
