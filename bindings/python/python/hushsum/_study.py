"""Trying terms out, and making tables of results."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Literal

from . import _groups, _native, _values
from ._errors import Error
from ._groups import Groups
from ._tables import Readings, Results


def plan(
    *, members: int | None = None, groups: "Groups | None" = None, label: str = "", **options: object
) -> _native.Plan:
    """What a cohort's noise, error and total privacy cost would be.

    The options are those of `hushsum plan`, such as `range=(0, 5)`, `epsilon=1` or `total_epsilon=10`, `rounds=96`,
    and `keepers=4`. For learning, `statistic="vector"`, `length=100_000` and `clip=1.0` take the place of the range.
    `label` says what is collected, in words that members are shown.

    `measure={"import": (0, 5)}`, `category={"tariff": ["day", "night"]}`, `records` and `groups` ask for a table, and
    the plan's `rows` has the error of each row. With `groups`, the members are by default theirs.
    """
    if members is None and groups is None:
        raise Error("a plan needs its number of members\nhelp: pass `members`, or `groups`")
    with _groups.as_file(groups) as file:
        return _native.plan({"members": members, "groups": file, "label": label, **options})


def simulate(
    readings: _values.Table, *, groups: "Groups | None" = None, plot: _values.Path | None = None, **options: object
) -> Results:
    """Plays every member and the aggregator through the real protocol, and puts the truth beside the results.

    `readings` is one or more files, a DataFrame in any layout that `read` understands, or an array of members ×
    rounds, in which NaN is a missing reading. The options are those of `hushsum simulate`, such as `range=(0, 5)`,
    `epsilon=1`, `seed=1`, `smooth=True` and `by="1d"`. The truth before clamping is `unclamped_value`.

    Each `measure` and `category` is a column of that name. `groups` is a path, a DataFrame of member and group, or a
    dict of either by the other.
    """
    with _groups.as_file(groups) as file:
        return Results(*_native.simulate(*_values.table(readings, {"groups": file, **options}), plot))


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
    ratio: str | Sequence[str | tuple[str, str]] = (),
    compare: str | Sequence[str] | Mapping[str, str | tuple[str, str]] = (),
    clamped: bool = False,
) -> Results:
    """Rounds that an aggregator has opened, as a table. None of the options costs privacy.

    `smooth` takes noise out with a model of the stream; with "past", no row draws on a later round. `by` totals over
    a period like "1d", or over a number of rounds. `quantiles` are read from a histogram.

    `ratio=("export", "import")` adds one measure's sum over another's, and `compare={"gender": ("women", "men")}` each
    mean in one choice over that in another. `clamped` adds the share of readings that were outside the range.
    """
    asked = {"quantiles": list(quantiles), "ratio": ratio, "compare": compare, "clamped": clamped}
    return Results(_native.tabulate(list(opened), {"smooth": smooth, "by": by, **asked}))
