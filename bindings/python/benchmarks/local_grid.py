"""A Flower grid whose nodes take turns in this process, for the tests and the benchmarks."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path

from flwr.app import Context, Message, RecordDict
from flwr.common.serde import message_from_proto, message_to_proto
from flwr.serverapp import Grid
from flwr.supercore.run import Run
from flwr.supercore.task_identity import TaskIdentity


@dataclass
class Exchange:
    """One message and its reply."""

    node: int
    #: hushsum's or SecAgg+'s name for the step.
    step: str
    seconds: float
    bytes_up: int


@dataclass
class LocalGrid(Grid):
    """Each message is copied through its wire form. It times the nodes, and that copying, by the process's CPU."""

    app: Callable[[Message, Context], Message]
    folder: Path
    #: Whether a node fails to reply in a step.
    is_lost: Callable[[int, str], bool] = lambda node, step: False
    #: It sees every reply as it travels.
    tap: Callable[[Message], None] = lambda reply: None
    nodes: dict[int, Context] = field(default_factory=dict)
    trips: list[list[Exchange]] = field(default_factory=list)
    seconds: float = 0.0

    def __post_init__(self) -> None:
        TaskIdentity.run_id = TaskIdentity.node_id = TaskIdentity.task_id = 1

    def connect(self, partition: int, node: int | None = None, **config: str | float) -> None:
        """Starts a partition's node. Its id is by default 100 more than the partition."""
        node = node or 100 + partition
        own = {"partition-id": partition, "hushsum-folder": str(self.folder / str(partition)), **config}
        self.nodes[node] = Context(1, node, own, RecordDict(), {})

    def get_node_ids(self) -> list[int]:
        return list(self.nodes)

    def send_and_receive(self, messages: Iterable[Message], *, timeout: float | None = None) -> list[Message]:
        messages, replies, trip = list(messages), [], []
        started = time.process_time()
        for message in messages:
            node, records = message.metadata.dst_node_id, message.content.config_records
            step = str(next((it[key] for it in records.values() for key in ("step", "stage") if key in it), "plain"))
            if node not in self.nodes or self.is_lost(node, step):
                continue
            received = message_from_proto(message_to_proto(message))
            before = time.process_time()
            reply = self.app(received, self.nodes[node])
            seconds = time.process_time() - before
            sent = message_to_proto(reply)
            trip.append(Exchange(node, step, seconds, sent.ByteSize()))
            replies.append(message_from_proto(sent))
            self.tap(replies[-1])
        if messages:
            self.trips.append(trip)
        self.seconds += time.process_time() - started
        return replies

    @property
    def run(self) -> Run:
        return Run.create_empty(1)

    def set_run(self, run: Run) -> None:
        raise NotImplementedError

    def create_message(
        self, content: RecordDict, message_type: str, dst_node_id: int, group_id: str, ttl: float | None = None
    ) -> Message:
        raise NotImplementedError

    def push_messages(self, messages: Iterable[Message]) -> Iterable[str]:
        raise NotImplementedError

    def pull_messages(self, message_ids: Iterable[str]) -> Iterable[Message]:
        raise NotImplementedError
