"""Writes the three reference tables beside this file. Needs numpy, scipy and dp-accounting."""

import csv
import math
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from dp_accounting.pld import privacy_loss_distribution as pld  # type: ignore[import-untyped]
from numpy.typing import NDArray
from scipy import optimize, special

Floats = NDArray[np.float64]
Rows = Iterator[list[object]]


def skellam_pmf(variance: float) -> Floats:
    reach = int(14 * math.sqrt(variance) + 200)
    return np.asarray(special.ive(np.abs(np.arange(-reach, reach + 1)), variance))


def true_delta(variance: float, epsilon: float, shift: int) -> float:
    """The hockey-stick divergence between Skellam noise and the same noise shifted."""
    pmf, pad = skellam_pmf(variance), np.zeros(shift)
    gap = np.concatenate([pmf, pad]) - math.exp(epsilon) * np.concatenate([pad, pmf])
    return float(np.maximum(gap, 0).sum())


def bound_denominator(epsilon: float, shift: int) -> float:
    x = epsilon / shift
    return x * math.sinh(x) - 2 * math.sinh(x / 2) ** 2  # 1 - cosh x + x sinh x, without cancellation


def least_variance(epsilon: float, delta: float, shift: int, enough: float) -> float:
    return float(optimize.brentq(lambda v: true_delta(v, epsilon, shift) - delta, enough / 100, enough, rtol=1e-12))


def calibration() -> Rows:
    """Skellam variances: as the paper prints them, corrected, and the least that give the stated delta."""
    yield [
        "epsilon", "delta", "sensitivity",
        "printed_variance", "printed_true_delta", "corrected_variance", "least_variance",
    ]
    for epsilon, delta, shift in [
        (0.1, 1e-3, 1), (0.1, 1e-6, 1), (0.5, 1e-6, 1), (1, 1e-6, 1), (2, 1e-2, 1), (8, 1e-6, 1),
        (1, 1e-6, 10), (1, 1e-6, 2000), (10, 1e-6, 100), (20, 1e-6, 100),
    ]:
        printed = math.log(1 / delta) / bound_denominator(epsilon, shift)
        corrected = (math.log(1 / delta) + epsilon) / bound_denominator(epsilon, shift)
        least = least_variance(epsilon, delta, shift, corrected)
        figures = printed, true_delta(printed, epsilon, shift), corrected, least
        yield [epsilon, delta, shift, *(f"{figure:.8g}" for figure in figures)]


def mean_abs(characteristic: Callable[[Floats], Floats], size: int = 1 << 15) -> float:
    pmf = np.fft.ifft(characteristic(2 * np.pi * np.arange(size) / size)).real
    return float((np.minimum(np.arange(size), size - np.arange(size)) * pmf).sum())


def mean_errors(members: int, honest: int, epsilon: float, delta: float) -> list[float]:
    """For the geometric, Skellam, binomial and Polya mechanisms."""
    a = math.exp(-epsilon)

    def laplace(t: Floats) -> Floats:
        return (1 - a) ** 2 / (1 - 2 * a * np.cos(t) + a * a)

    chance = min(1, math.log(1 / delta) / honest)
    variance = math.log(1 / delta) / bound_denominator(epsilon, 1) / honest
    flips = 2 * math.ceil(64 * math.log(2 / delta) / epsilon**2 / honest / 2)
    return [
        mean_abs(lambda t: (1 - chance + chance * laplace(t)) ** members),
        mean_abs(lambda t: np.exp(variance * members * (np.cos(t) - 1))),
        mean_abs(lambda t: np.cos(t / 2) ** (flips * members)),
        mean_abs(lambda t: laplace(t) ** (members / honest)),
    ]


def accuracy(members: int = 1000, epsilon: float = 0.1) -> Rows:
    """Expected absolute error at Figure 1's settings, with the parameters as the paper prints them."""
    yield ["delta", "honest", "geometric", "skellam", "binomial", "polya"]
    for delta, honest in [*((10.0**-k, 1) for k in range(1, 7)), *((1e-3, g) for g in (0.8, 0.5, 0.2, 0.1))]:
        errors = mean_errors(members, round(honest * members), epsilon, delta)
        yield [f"{delta:g}", honest, *(f"{error:.4f}" for error in errors)]


def composition(delta: float = 1e-6) -> Rows:
    """Total epsilon after many rounds at sensitivity 1. The true value lies between the two columns."""
    yield ["mechanism", "parameter", "rounds", "delta", "total_epsilon_at_least", "total_epsilon_at_most"]
    for name, parameter, rounds in [
        ("polya", 0.1, 48), ("polya", 0.1, 672), ("polya", 0.01, 17520),
        ("skellam", 1000, 48), ("skellam", 1000, 672), ("skellam", 100000, 17520),
    ]:
        if name == "polya":  # parameter: epsilon of one round
            k = np.arange(-int(60 / parameter), int(60 / parameter) + 1)
            pmf = math.tanh(parameter / 2) * np.exp(-parameter * np.abs(k))
        else:  # parameter: variance of the honest members' noise
            pmf = skellam_pmf(parameter)
        logs = {i: math.log(p) for i, p in enumerate(pmf) if p > 1e-25}
        shifted = {i + 1: v for i, v in logs.items()}
        losses = (pld.from_two_probability_mass_functions(shifted, logs, upper, 2e-6) for upper in (False, True))
        totals = (loss.self_compose(rounds).get_epsilon_for_delta(delta) for loss in losses)
        yield [name, parameter, rounds, delta, *(f"{total:.4f}" for total in totals)]


if __name__ == "__main__":
    for name, rows in {"calibration": calibration(), "accuracy": accuracy(), "composition": composition()}.items():
        with Path(__file__).with_name(f"{name}.csv").open("w", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows(rows)
