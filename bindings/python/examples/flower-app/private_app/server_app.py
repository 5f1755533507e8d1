"""What the server runs."""

import numpy as np
from flwr.app import ArrayRecord, Context, MetricRecord
from flwr.serverapp import Grid, ServerApp
from flwr.serverapp.strategy import FedAvg

from hushsum.flower import PrivateStrategy

from . import task

app = ServerApp()


def evaluate(server_round: int, arrays: ArrayRecord) -> MetricRecord:
    """Tests the model on the server's own data."""
    return MetricRecord({"accuracy": task.accuracy(arrays.to_numpy_ndarrays()[0], *task.load_data(1_000_000))})


@app.main()
def main(grid: Grid, context: Context) -> None:
    """Trains, and prints what each round has cost."""
    averaging = FedAvg(min_available_nodes=int(context.run_config["min-nodes"]))
    keepers = str(context.run_config["keepers"]).replace(",", " ").split() or 4
    strategy = PrivateStrategy(averaging, clip=1.0, total_epsilon=8, keepers=keepers)  # without hushsum: averaging
    rounds = int(context.run_config["num-server-rounds"])
    result = strategy.start(grid, ArrayRecord([np.zeros_like(task.TRUTH)]), rounds, timeout=300, evaluate_fn=evaluate)
    for number, metrics in result.train_metrics_clientapp.items():
        print(f"round {number}: {metrics['members']} nodes, epsilon {metrics['epsilon']:.2f} so far")
