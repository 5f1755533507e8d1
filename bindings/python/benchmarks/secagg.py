"""What a round costs beside Flower's SecAgg+: 20 nodes, of which 2 drop out, and no training.

    python benchmarks/secagg.py [PARAMETERS...]

hushsum adds noise, and each node loads its key from disk for each message. Times are CPU, as medians over the rounds.
"""

import logging
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import mean, median

import numpy as np
from flwr.app import ArrayRecord, Context, Message, MetricRecord, RecordDict
from flwr.client import Client, NumPyClient
from flwr.client.mod import secaggplus_mod
from flwr.clientapp import ClientApp
from flwr.common import NDArrays, Scalar, ndarrays_to_parameters
from flwr.server import LegacyContext, ServerConfig
from flwr.server.strategy import FedAvg as LegacyFedAvg
from flwr.server.workflow import DefaultWorkflow, SecAggPlusWorkflow
from flwr.serverapp import Grid
from flwr.serverapp.strategy import FedAvg
from local_grid import Exchange, LocalGrid

from hushsum.flower import PrivateMod, PrivateStrategy, keeper_fingerprint

NODES, ROUNDS, DROPPED = 20, 5, (118, 119)
Costs = dict[str, float]


class Meter:
    """Cuts a run into stretches, and notes what each cost."""

    def __init__(self, grid: LocalGrid) -> None:
        self.grid = grid
        self.stretches: list[tuple[float, list[Exchange]]] = []
        self.restart()

    def restart(self) -> None:
        self.grid.seconds, self.grid.trips, self.started = 0, [], time.process_time()

    def cut(self) -> None:
        server = time.process_time() - self.started - self.grid.seconds
        self.stretches.append((server, [exchange for trip in self.grid.trips for exchange in trip]))
        self.restart()


def node_costs(exchanges: list[Exchange], counts: Callable[[Exchange], bool], who: str) -> Costs:
    """The mean cost of the nodes that have any such exchange."""
    own = [[it for it in exchanges if it.node == node and counts(it)] for node in {it.node for it in exchanges}]
    return {
        f"{who} CPU, ms": mean(1e3 * sum(it.seconds for it in node) for node in own if node),
        f"{who} upload, bytes": mean(sum(it.bytes_up for it in node) for node in own if node),
    }


def medians(rounds: list[Costs]) -> Costs:
    return {name: median(costs[name] for costs in rounds) for name in rounds[0]}


def grid_of(app: ClientApp, folder: Path, fatal_step: str) -> LocalGrid:
    grid = LocalGrid(app, folder, is_lost=lambda node, step: node in DROPPED and step == fatal_step)
    for partition in range(NODES):
        grid.connect(partition)
    return grid


def secagg(model: NDArrays, trained: NDArrays, folder: Path) -> Costs:
    class Node(NumPyClient):
        def fit(self, parameters: NDArrays, config: dict[str, Scalar]) -> tuple[NDArrays, int, dict[str, Scalar]]:
            return trained, 1, {}

    def node(context: Context) -> Client:
        return Node().to_client()

    grid = grid_of(ClientApp(client_fn=node, mods=[secaggplus_mod]), folder, "collect_masked_vectors")
    meter, workflow = Meter(grid), SecAggPlusWorkflow(num_shares=7, reconstruction_threshold=4)

    def fit(grid: Grid, context: Context) -> None:
        meter.restart()
        workflow(grid, context)
        meter.cut()

    strategy = LegacyFedAvg(fraction_evaluate=0, initial_parameters=ndarrays_to_parameters(model))
    DefaultWorkflow(fit)(grid, LegacyContext(Context(1, 1, {}, RecordDict(), {}), ServerConfig(ROUNDS), strategy))
    assert all(sum(it.step == "unmask" for it in exchanges) == NODES - 2 for _, exchanges in meter.stretches)
    return medians(
        [
            {"server CPU, ms": 1e3 * server, **node_costs(exchanges, lambda it: it.node not in DROPPED, "member")}
            for server, exchanges in meter.stretches
        ]
    )


def hushsum(model: NDArrays, trained: NDArrays, folder: Path) -> Costs:
    # One of the two that drop out is a keeper.
    keepers = [keeper_fingerprint(folder / str(partition)) for partition in (0, 1, 2, 19)]
    app = ClientApp(mods=[PrivateMod(total_epsilon=8, keepers=keepers)])

    @app.train()
    def train(message: Message, context: Context) -> Message:
        content = RecordDict({"arrays": ArrayRecord(trained), "metrics": MetricRecord({"num-examples": 1})})
        return Message(content, reply_to=message)

    grid = grid_of(app, folder, "train")
    strategy = PrivateStrategy(FedAvg(), clip=1.0, total_epsilon=8, keepers=keepers)
    meter = Meter(grid)
    result = strategy.start(grid, ArrayRecord(model), ROUNDS, evaluate_fn=lambda round, arrays: meter.cut())
    assert all(metrics["members"] == NODES - 2 for metrics in result.train_metrics_clientapp.values())
    (server, exchanges), *rounds = meter.stretches
    set_up = {
        "set-up: server CPU, ms": 1e3 * server,
        **node_costs(exchanges, lambda it: it.step != "keep", "set-up: member"),
        **node_costs(exchanges, lambda it: it.step == "keep", "set-up: keeper's added"),
    }
    each = [
        {
            "server CPU, ms": 1e3 * server,
            **node_costs(exchanges, lambda it: it.step == "train", "member"),
            **node_costs(exchanges, lambda it: it.step == "answer", "keeper's added"),
        }
        for server, exchanges in rounds
    ]
    return medians(each) | set_up


def main() -> None:
    logging.getLogger("flwr").setLevel(logging.ERROR)
    print("parameters,cost,hushsum,secagg_plus,ratio")
    for size in map(int, sys.argv[1:] or ["100000", "1000000"]):
        model, trained = ([np.random.default_rng(seed).normal(0, 0.1, size).astype(np.float32)] for seed in (0, 1))
        with tempfile.TemporaryDirectory() as folder:
            theirs, ours = secagg(model, trained, Path(folder)), hushsum(model, trained, Path(folder))
        for name, cost in ours.items():
            beside = f"{theirs[name]:.1f},{cost / theirs[name]:.3f}" if name in theirs else ","
            print(f'{size},"{name}",{cost:.1f},{beside}', flush=True)


if __name__ == "__main__":
    main()
