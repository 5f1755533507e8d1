"""A node's record of the privacy that it has spent, over all runs."""

import sqlite3
from contextlib import closing
from pathlib import Path

from .._errors import Error
from .._native import Cohort

# Decimal budgets are not exact in binary: ten times 1e-6 must fit in 1e-5.
ROUNDING = 1 + 1e-9


class Ledger:
    """A row for each cohort. Within one, rounds add up by the Rényi accountant; cohorts' ε and δ are summed."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def create(self) -> None:
        """Starts the record of a new node."""
        with closing(sqlite3.connect(self.path)) as store:
            store.execute("CREATE TABLE IF NOT EXISTS spent (cohort PRIMARY KEY, last_round, rounds, epsilon, delta)")

    def charge(self, cohort: Cohort, round: int, budget: tuple[float, float]) -> None:
        """Records a round on disk, unless it has been played or the budget's ε and δ do not cover it."""
        try:
            with closing(sqlite3.connect(f"{self.path.as_uri()}?mode=rw", uri=True)) as store, store:
                store.execute("BEGIN IMMEDIATE")
                _charge(store, cohort, round, budget)
        except sqlite3.Error as error:
            raise Error(
                f"the node's record of spent privacy cannot be used: {error}\nhelp: restore {self.path.name} in its folder"
            ) from error


def _charge(store: sqlite3.Connection, cohort: Cohort, round: int, budget: tuple[float, float]) -> None:
    own = (cohort.id,)
    last, rounds = store.execute("SELECT last_round, rounds FROM spent WHERE cohort = ?", own).fetchone() or (-1, 0)
    # The journal would let an equal update through again, and so tell a server whether two models give the same.
    if round <= last:
        raise Error(f"this node has already played round {last}\nhelp: ask for a later round")
    others = store.execute("SELECT total(epsilon), total(delta) FROM spent WHERE cohort != ?", own).fetchone()
    epsilon, delta = cohort.plan.spent(rounds + 1)
    total = (others[0] + epsilon, others[1] + delta)
    if not (total[0] <= budget[0] * ROUNDING and total[1] <= budget[1] * ROUNDING):
        raise Error(
            f"this round would take the node to ε = {total[0]:.3g}, δ = {total[1]:.3g} over all its runs, "
            f"and its budget is ε = {budget[0]:g}, δ = {budget[1]:g}\nhelp: only the node's owner can raise that"
        )
    store.execute("REPLACE INTO spent VALUES (?, ?, ?, ?, ?)", (cohort.id, round, rounds + 1, epsilon, delta))
