"""The steps that work on files. Each does what the command of the same name does, and takes its options."""

import os
from typing import Any

from . import _groups, _native, _values
from ._groups import Groups
from ._native import Cohort, PublicIdentity
from ._tables import Results, records
from ._values import Path, Paths, paths


def identity(file: Path) -> PublicIdentity:
    """Makes a party's secret and its public half, for cohorts without a dealer.

    `identity("keys/alice")` writes `keys/alice.id` and `keys/alice.pub`, for a party called alice.
    """
    folder, name = os.path.split(os.fspath(file).removesuffix(".id"))
    return _native.identity({"name": name, "output": folder or "."})


def init(folder: Path, *, members: int | Paths, rounds: int, **options: object) -> Cohort:
    """Makes a cohort in a new folder, with the options of `plan`.

    As a dealer, it writes `cohort.toml`, `aggregator.key` and `members/NAME.key`; `members` is a number or a file of
    names. With `owner="owner.id"` and `aggregator="utility.pub"` it makes no keys, and each party then calls `join`.
    Such a cohort has either `keeper=[...]`, or `setup="pairwise"` and the members' public files.
    """
    return _native.init({"dir": folder, "members": members, "rounds": rounds, **options})


def admit(cohort: Path, members: Paths = (), *, owner: Path, **options: object) -> list[dict[str, Any]]:
    """As the owner of a cohort with keepers, admits members. Gives each one's `number`, `member` and `invitation`.

    Pass their public files and an `output` folder, or `new=100` for lines that `RemoteMember.from_invitation` takes.
    With `form=URL`, each has a `link` in place of its `invitation`. `list=True` admits nobody, and gives each member's
    `state` in the current round, or in `round`.
    """
    return records(_native.admit({"cohort": cohort, "members": paths(members), "owner": owner, **options}))


def join(cohort: Path | None, *, identity: Path, invitation: Path, output: Path, **options: object) -> None:
    """Checks a cohort against an invitation, and writes this party's key to `output`.

    The invitation is its line or its file. With keepers, a member's `.enrolment` is written beside the key, for the
    aggregator and every keeper. With `server=URL` the cohort may be None, and the enrolment is handed in there.
    """
    _native.join({"cohort": cohort, "identity": identity, "invitation": invitation, "output": output, **options})


def leave(cohort: Path | None, *, identity: Path, from_round: int | None = None, **options: object) -> None:
    """Gives notice that a member takes no part from some round on, to a file `output` or to a `server`.

    A member passes its `invitation`, and the owner the name of the `member`. `from_time` can stand for the round.
    """
    when = {"from_round": from_round, "from": options.pop("from_time", None)}
    _native.leave({"cohort": cohort, "identity": identity, **when, **options})


def renew(cohort: Path, folder: Path, *, owner: Path, **options: object) -> Cohort:
    """As the owner, makes a cohort's successor in a new folder. `replace_keeper` maps names to public files.

    With keepers, `members` is a new size. `range` is like `(0, 10)` or `{"import": (0, 10)}`, or else "auto", which
    follows the clamped share.
    """
    return _native.renew({"cohort": cohort, "dir": folder, "owner": owner, **options})


def encrypt(
    readings: "_values.Table | None" = None, *, key: Path, output: Path | None = None, **options: object
) -> list[dict[str, Any]]:
    """As a member, writes the reports for a whole table, with the options of `read`. `Member.report` makes one.

    Readings that look wrong raise an `Error` before any round is used, unless `yes=True`. With `dry_run=True` it
    reports nothing, and gives each round's figure as it will count. `correct=True` replaces the rounds that differ.
    `set={"tariff": "night"}` gives a category that has no column. With `for_device=True` it takes no readings.
    """
    options = {"key": key, "output": output, **options}
    sources, options = ([], options) if readings is None else _values.table(readings, options)
    return records(_native.encrypt(sources, options))


def gateway(*, key: Path, output: Path, members: Path | None = None) -> None:
    """From the aggregator's key, writes one that checks reports and cannot open them. `members` is like "1-100"."""
    _native.gateway({"key": key, "output": output, "members": members})


def combine(reports: Paths, *, key: Path, output: Path) -> None:
    """Merges files or folders of reports into partial sums, with a gateway's key or `intake.key`."""
    _native.combine({"paths": paths(reports), "key": key, "output": output})


def close(
    reports: Paths = (), *, key: Path, output: Path | None = None, groups: "Groups | None" = None, **options: object
) -> list[dict[str, Any]]:
    """As the aggregator, writes each round's next request for the keepers. `groups` is as for `simulate`.

    It gives a dict for each kind of request: its `rounds`, the `keepers` unless all are asked, and whether it `is_last`.
    If not, call this again with the answers among the reports. If so, `aggregate` opens the rounds with them.
    """
    with _groups.as_file(groups) as file:
        return _native.close({"paths": paths(reports), "key": key, "output": output, "groups": file, **options})


def answer(requests: Paths, *, key: Path, output: Path, **options: object) -> int:
    """As a keeper, answers the requests in files or folders, which may hold enrolments too. Gives how many it answered."""
    return _native.answer({"paths": paths(requests), "key": key, "output": output, **options})


def aggregate(reports: Paths, *, key: Path, **options: object) -> Results:
    """Opens the rounds in files or folders of reports, partial sums and answers. It takes `tabulate`'s options."""
    return Results(*_native.aggregate({"paths": paths(reports), "key": key, **options}))


def inspect(file: Path) -> dict[str, str]:
    """Describes any of hushsum's files in plain words, without showing a secret."""
    return _native.inspect(file)
