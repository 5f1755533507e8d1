"""What each node runs."""

from flwr.app import ArrayRecord, Context, Message, MetricRecord, RecordDict
from flwr.clientapp import ClientApp

from hushsum.flower import PrivateMod

from . import task

app = ClientApp(mods=[PrivateMod(total_epsilon=8)])  # without hushsum: ClientApp()


@app.train()
def train(message: Message, context: Context) -> Message:
    """Trains on this node's data, as in any app. The mod keeps the reply from leaving as it is."""
    (weights,) = message.content.array_records["arrays"].to_numpy_ndarrays()
    points, labels = task.load_data(int(context.node_config["partition-id"]))
    weights = task.train(weights, points, labels)
    metrics = MetricRecord({"num-examples": len(labels), "accuracy": task.accuracy(weights, points, labels)})
    return Message(RecordDict({"arrays": ArrayRecord([weights]), "metrics": metrics}), reply_to=message)
