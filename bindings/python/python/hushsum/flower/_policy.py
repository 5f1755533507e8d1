"""The weakest terms that a node accepts."""

import math
from collections.abc import Collection
from dataclasses import dataclass

from .._errors import Error
from .._native import Cohort

#: In place of fingerprints, this lets the server pick the keepers.
ANY = "any"
#: With fewer nodes in an exact sum, one of them can work out the other's update.
LEAST_EXACT_QUORUM = 3


@dataclass(frozen=True)
class Policy:
    """`PrivateMod` describes the fields."""

    total_epsilon: float
    delta: float
    keepers: Collection[str] | None
    colluding_keepers: int
    quorum: int | None
    honest_members: int | None

    def __post_init__(self) -> None:
        if not (self.total_epsilon > 0 and 0 < self.delta < 1):
            raise Error(
                f"ε = {self.total_epsilon} and δ = {self.delta} are no budget\n"
                "help: give a total_epsilon above 0, and a delta between 0 and 1"
            )

    def check(self, cohort: Cohort) -> None:
        """Refuses a cohort with weaker terms. Joining it checks that its noise meets its ε."""
        plan = cohort.plan
        if plan.clip is None or not plan.keepers:
            raise Error("the cohort is not one of clipped vectors, with keepers\nhelp: use PrivateStrategy")
        if plan.mechanism == "none" and self.total_epsilon != math.inf:
            raise Error("the cohort adds no noise, and this node has a budget\nhelp: give the strategy a total_epsilon")
        if plan.colluding_keepers < self.colluding_keepers:
            raise Error(
                f"the cohort bears {plan.colluding_keepers} colluding keeper(s), and this node asks for "
                f"{self.colluding_keepers}\nhelp: 3 of 4 keepers bear one, and 5 of 7 two"
            )
        self._check_keepers(cohort)
        quorum = self.quorum or (LEAST_EXACT_QUORUM if plan.mechanism == "none" else 1)
        if plan.quorum < quorum:
            raise Error(
                f"a round opens with {plan.quorum} node(s), and this node asks for {quorum}\n"
                "help: raise the strategy's quorum"
            )
        rests_on_members = plan.noise_from != "keepers" and plan.mechanism != "none"
        if rests_on_members and (self.honest_members is None or plan.honest_members > self.honest_members):
            raise Error(
                f"the noise counts on {plan.honest_members} honest member(s) in each round, and this node on "
                f"{self.honest_members or 'none'}\nhelp: have the keepers add the noise"
            )

    def _check_keepers(self, cohort: Cohort) -> None:
        if self.keepers is None:
            raise Error(
                "this node has pinned no keepers, so the server could pick its own and read the node's updates\n"
                "help: list their fingerprints in the node's hushsum-keepers, or in PrivateMod's `keepers`. "
                f"To trust the server's choice, give {ANY!r}"
            )
        if self.keepers == ANY:
            return
        for keeper in cohort.keepers:
            if keeper.fingerprint not in self.keepers:
                raise Error(
                    f"this node has not pinned keeper {keeper.fingerprint}\nhelp: give the strategy the pinned keepers"
                )
