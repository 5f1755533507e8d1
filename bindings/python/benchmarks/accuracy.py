"""What privacy costs in accuracy: softmax regression on Fashion-MNIST (Xiao, Rasul and Vollgraf, MIT licence).

    python benchmarks/accuracy.py /usr/share/datasets/fashion-mnist [RUNS]

The folder is that of Debian's `dataset-fashion-mnist`. Each node has an equal, random part of the training images, and
trains for one pass in each round. It prints the accuracy on the test images after the last round.
"""

import gzip
import logging
import math
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from statistics import mean
from typing import Any

import numpy as np
from flwr.app import ArrayRecord, Context, Message, MetricRecord, RecordDict
from flwr.clientapp import ClientApp
from flwr.clientapp.mod import LocalDpMod
from flwr.clientapp.typing import Mod
from flwr.serverapp.strategy import DifferentialPrivacyServerSideFixedClipping, FedAvg, Strategy
from local_grid import LocalGrid
from numpy.typing import NDArray

import hushsum
from hushsum.flower import PrivateMod, PrivateStrategy

NODES, ROUNDS, BATCH, RATE = 200, 20, 20, 0.1
CLIP, EPSILON, DELTA = 1.0, 8.0, 1e-6
#: Without noise, a clip costs nothing, and may be wider than any update.
WIDE_CLIP = 5.0
SHAPE = (28 * 28 + 1, 10)
Images = tuple[NDArray[np.float32], NDArray[np.uint8]]


def load(folder: Path, part: str) -> Images:
    def read(name: str, header: int) -> NDArray[np.uint8]:
        return np.frombuffer(
            gzip.decompress((folder / f"{part}-{name}-ubyte.gz").read_bytes()), np.uint8, offset=header
        )

    pixels = read("images-idx3", 16).reshape(-1, 28 * 28).astype(np.float32) / 255
    pixels -= pixels.mean(axis=1, keepdims=True)
    return np.hstack([pixels, np.ones((len(pixels), 1), np.float32)]), read("labels-idx1", 8)


def accuracy(strategy: Strategy, mods: list[Mod], training: Images, test: Images, seed: int) -> float:
    app, parts = ClientApp(mods=mods), np.random.default_rng(seed).permutation(len(training[1])).reshape(NODES, -1)

    @app.train()
    def train(message: Message, context: Context) -> Message:
        (weights,) = message.content.array_records["arrays"].to_numpy_ndarrays()
        weights, own = weights.astype(np.float32), parts[int(context.node_config["partition-id"])]
        for batch in own.reshape(-1, BATCH):
            scores = (images := training[0][batch]) @ weights
            errors = np.exp(scores - scores.max(axis=1, keepdims=True))
            errors /= errors.sum(axis=1, keepdims=True)
            errors[np.arange(BATCH), training[1][batch]] -= 1
            weights -= images.T @ (errors * (RATE / BATCH))
        content = RecordDict({"arrays": ArrayRecord([weights]), "metrics": MetricRecord({"num-examples": len(own)})})
        return Message(content, reply_to=message)

    with tempfile.TemporaryDirectory() as folder:
        grid = LocalGrid(app, Path(folder))
        for partition in range(NODES):
            grid.connect(partition)
        (weights,) = strategy.start(grid, ArrayRecord([np.zeros(SHAPE, np.float32)]), ROUNDS).arrays.to_numpy_ndarrays()
    return 100 * float(np.mean((test[0] @ weights).argmax(axis=1) == test[1]))


def contenders() -> dict[str, Callable[[], tuple[Strategy, list[Mod]]]]:
    terms: dict[str, Any] = {
        "clip": CLIP,
        "total_epsilon": EPSILON,
        "keepers": 4,
        "threshold": 3,
        "noise_from": "keepers",
    }
    plan = hushsum.plan(members=NODES, rounds=ROUNDS, statistic="vector", length=math.prod(SHAPE), label="", **terms)
    # Noise multipliers: of all that the keepers add, and of the part that ε rests on.
    added, needed = (math.sqrt(n * plan.keeper_variance) * plan.precision / CLIP for n in (3, plan.honest_keepers))
    # LocalDpMod takes one release's ε by the classical formula. This one makes it add the noise that is needed.
    local = math.sqrt(2 * math.log(1.25 / DELTA)) / needed

    def averaging() -> Strategy:
        return FedAvg(fraction_evaluate=0)

    def trusted(multiplier: float) -> Strategy:
        return DifferentialPrivacyServerSideFixedClipping(averaging(), multiplier, CLIP, NODES)

    def private(clip: float, epsilon: float | None) -> tuple[Strategy, list[Mod]]:
        mod = PrivateMod(epsilon or math.inf, keepers="any")
        return PrivateStrategy(averaging(), clip=clip, total_epsilon=epsilon), [mod]

    return {
        "plain FedAvg": lambda: (averaging(), []),
        "hushsum without noise": lambda: private(WIDE_CLIP, None),
        f"hushsum at multiplier {added:.2f}": lambda: private(CLIP, EPSILON),
        "trusted server with the same noise": lambda: (trusted(added), []),
        f"trusted server at the same epsilon: multiplier {needed:.2f}": lambda: (trusted(needed), []),
        "LocalDpMod at the same epsilon": lambda: (averaging(), [LocalDpMod(CLIP, CLIP, local, DELTA)]),
    }


def main() -> None:
    logging.getLogger("flwr").setLevel(logging.ERROR)
    training, test = (load(Path(sys.argv[1]), part) for part in ("train", "t10k"))
    print("method,mean,least,most")
    for name, make in contenders().items():
        runs = [accuracy(*make(), training, test, seed) for seed in range(int(sys.argv[2]) if sys.argv[2:] else 3)]
        print(f"{name},{mean(runs):.2f},{min(runs):.2f},{max(runs):.2f}", flush=True)


if __name__ == "__main__":
    main()
