"""Logistic regression on made-up points, small enough to learn something from four nodes."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

TRUTH = np.array([3.0, -2.0])


def load_data(partition: int, count: int = 500) -> tuple[Floats, Floats]:
    """A partition's points, and their labels."""
    random = np.random.default_rng(partition)
    points = random.normal(size=(count, len(TRUTH)))
    return points, (points @ TRUTH + random.logistic(size=count) > 0).astype(float)


def train(weights: Floats, points: Floats, labels: Floats) -> Floats:
    """Some steps of gradient descent."""
    for _ in range(20):
        weights = weights - points.T @ (1 / (1 + np.exp(-points @ weights)) - labels) / len(labels)
    return weights


def accuracy(weights: Floats, points: Floats, labels: Floats) -> float:
    """The share of the labels that the model gets right."""
    return float(np.mean((points @ weights > 0) == labels))
