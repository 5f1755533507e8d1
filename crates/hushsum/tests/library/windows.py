"""Writes windows.csv beside this file. Needs numpy, scipy and dp-accounting.

For a budget per window at δ = 1e-6, `least` is the honest variance under which even dp-accounting's optimistic
estimate exceeds ε, and `most` is the one above which its pessimistic estimate falls under 0.99 ε.
"""

import math
from pathlib import Path
from typing import Any

import numpy as np
from dp_accounting.pld import privacy_loss_distribution as pld  # type: ignore[import-untyped]
from scipy import optimize, special


def one_round(mechanism: str, variance: float, shift: int, pessimistic: bool) -> Any:
    reach = int((40 if mechanism == "polya" else 12) * math.sqrt(variance)) + shift
    steps = np.arange(-reach, reach + 1)
    if mechanism == "polya":
        ratio = (variance + 1 - math.sqrt(2 * variance + 1)) / variance
        logs = np.abs(steps) * math.log(ratio) + math.log((1 - ratio) / (1 + ratio))
    else:
        logs = np.log(special.ive(np.abs(steps), variance))
    return pld.from_two_probability_mass_functions(
        dict(zip(steps + shift, logs)), dict(zip(steps, logs)), pessimistic, value_discretization_interval=1e-5
    )


def variance_for(mechanism: str, epsilon: float, rounds: int, shift: int, pessimistic: bool) -> float:
    def excess(variance: float) -> float:
        window = one_round(mechanism, variance, shift, pessimistic).self_compose(rounds)
        return float(window.get_epsilon_for_delta(1e-6) - epsilon)

    guess = rounds * (4.5 * shift / epsilon) ** 2
    return optimize.brentq(excess, guess / 3, guess * 3, rtol=1e-6)


with open(Path(__file__).with_suffix(".csv"), "w") as out:
    print("mechanism,epsilon,rounds,sensitivity,least,most", file=out)
    for case in [("skellam", 1, 96, 5), ("skellam", 2, 24, 10), ("skellam", 0.5, 7, 5), ("polya", 1, 48, 2), ("polya", 1, 7, 5)]:
        mechanism, epsilon, rounds, shift = case
        ends = (
            variance_for(mechanism, epsilon, rounds, shift, False),
            variance_for(mechanism, 0.99 * epsilon, rounds, shift, True),
        )
        print(*case, *(f"{end:.6g}" for end in ends), sep=",", file=out)
