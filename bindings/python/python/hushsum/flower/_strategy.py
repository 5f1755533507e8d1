"""The server's strategy."""

import logging
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from flwr.app import ArrayRecord, ConfigRecord, Message, MessageType, MetricRecord, RecordDict
from flwr.serverapp import Grid
from flwr.serverapp.strategy import Result, Strategy

from .._errors import Error
from .._native import Plan
from .._study import plan
from . import _model
from ._federation import Federation
from ._policy import LEAST_EXACT_QUORUM

log = logging.getLogger("flwr.hushsum")


class PrivateStrategy(Strategy):
    """Runs a strategy on the private mean of the nodes' updates. Every node needs `PrivateMod`.

    The inner strategy picks the nodes and configures them as usual. It then gets one reply: the model, moved by the
    noisy mean of the clipped updates, in which all nodes weigh the same. That suits FedAvg, FedAvgM, FedProx, FedAdam
    and their like, but none that compares nodes, such as Krum or a median.

    Each round's metrics have `members`, and the `epsilon` and `delta` spent so far by a node that was in every round.

    Args:
        strategy: The inner strategy.
        clip: The L2 norm that a longer update is shrunk to. The noise grows with it.
        total_epsilon: The cost of all rounds of a run, or None for exact sums, which promise no privacy.
        keepers: The fingerprints of the nodes that also serve as keepers, as the nodes have pinned them. Given a
            number, the server picks so many.
        threshold: How many keepers answer in a round. By default all but one, if there are four or more.
        evaluate: Send the inner strategy's evaluate messages. Nodes answer in the clear, if their mod allows it.
        action: The name in `@app.train("name")`, if the app has no plain `@app.train()`.
        terms: Further options of `hushsum.plan`, like `delta`, `quorum` or `noise_from="members"`. `members` is the
            most nodes in a round: by default twice as many as at the set-up, or as many if they add the noise.
    """

    def __init__(
        self,
        strategy: Strategy,
        *,
        clip: float,
        total_epsilon: float | None,
        keepers: int | Sequence[str] = 4,
        threshold: int | None = None,
        evaluate: bool = False,
        action: str = "",
        **terms: object,
    ) -> None:
        self.strategy = strategy
        self._keepers, self._evaluate = keepers, evaluate
        self._message_type = f"{MessageType.TRAIN}.{action}" if action else MessageType.TRAIN
        self._keeper_count = count = keepers if isinstance(keepers, int) else len(keepers)
        self._terms = {
            "statistic": "vector",
            "clip": clip,
            "total_epsilon": total_epsilon,
            "mechanism": "none" if total_epsilon is None else None,
            "keepers": count,
            "threshold": count - (count >= 4) if threshold is None else threshold,
            "noise_from": "keepers",
            **terms,
        }
        self._running: Federation | None = None

    @property
    def plan(self) -> Plan:
        """The terms of the run, once it has started."""
        return self._federation.plan

    @property
    def _federation(self) -> Federation:
        if self._running is None:
            raise Error("the strategy has not been set up\nhelp: run it with its `start`, as the outermost strategy")
        return self._running

    def start(
        self,
        grid: Grid,
        initial_arrays: ArrayRecord,
        num_rounds: int = 3,
        timeout: float = 3600,
        train_config: ConfigRecord | None = None,
        evaluate_config: ConfigRecord | None = None,
        evaluate_fn: Callable[[int, ArrayRecord], MetricRecord | None] | None = None,
    ) -> Result:
        """Sets a cohort up for this model and so many rounds, and then trains as any strategy does."""
        length = _model.length(_model.weights(initial_arrays))

        def plan_for(nodes: int) -> Plan:
            # With noise from members, every place that stays empty counts as a colluder's.
            from_keepers = self._terms["noise_from"] == "keepers"
            sizes = {"members": 2 * nodes, "quorum": 2} if from_keepers else {"members": nodes, "quorum": "80%"}
            if self._terms["mechanism"] == "none":
                # Only the other nodes in the sum then hide an update.
                sizes["quorum"] = max(math.ceil(nodes * 4 / 5), LEAST_EXACT_QUORUM)
            terms: dict[str, Any] = {"label": "model updates in Flower", **sizes, **self._terms}
            return plan(length=length, rounds=num_rounds, **terms)

        asked = (getattr(self.strategy, name, 2) for name in ("min_available_nodes", "min_train_nodes"))
        federation = Federation(grid, timeout, self._message_type)
        federation.set_up(max(self._keeper_count, *asked), self._keepers, plan_for)
        self._running = federation
        return super().start(grid, initial_arrays, num_rounds, timeout, train_config, evaluate_config, evaluate_fn)

    def summary(self) -> None:
        """Logs the terms, and the inner strategy's settings."""
        for line in repr(self._federation.cohort).splitlines():
            log.info("\t├──> %s", line)
        if not self._evaluate:
            log.info("\t├──> Nodes are not asked to evaluate, because their metrics would not be private")
        self.strategy.summary()

    def configure_train(
        self, server_round: int, arrays: ArrayRecord, config: ConfigRecord, grid: Grid
    ) -> Iterable[Message]:
        """The inner strategy's messages. Nodes that are new or have started again are enrolled first."""
        messages = list(self.strategy.configure_train(server_round, arrays, config, grid))
        self._federation.catch_up()
        self._arrays, self._sent = arrays, messages[:1]
        return self._federation.training(server_round - 1, messages)

    def aggregate_train(
        self, server_round: int, replies: Iterable[Message]
    ) -> tuple[ArrayRecord | None, MetricRecord | None]:
        """Opens the round with the keepers. If it stays shut, the model stays as it is."""
        epsilon, delta = self.plan.spent(server_round)
        spent = MetricRecord({"members": 0, "epsilon": epsilon, "delta": delta})
        try:
            opened = self._federation.open(server_round - 1, list(replies))
        except Error as error:
            log.warning("hushsum: round %d stays shut: %s", server_round, error)
            return None, spent
        spent["members"] = opened.members
        mean = opened.value
        mean /= opened.members
        (sent,) = self._sent
        weight = MetricRecord({getattr(self.strategy, "weighted_by_key", "num-examples"): opened.members})
        content = RecordDict({_model.only_record(sent.content)[0]: _model.moved(self._arrays, mean), "metrics": weight})
        reply = Message(content, sent.metadata.dst_node_id, sent.metadata.message_type)
        arrays, _ = self.strategy.aggregate_train(server_round, [reply])
        return arrays and _model.with_untrained(arrays, self._arrays), spent

    def configure_evaluate(
        self, server_round: int, arrays: ArrayRecord, config: ConfigRecord, grid: Grid
    ) -> Iterable[Message]:
        """None, unless `evaluate` was asked for."""
        return self.strategy.configure_evaluate(server_round, arrays, config, grid) if self._evaluate else []

    def aggregate_evaluate(self, server_round: int, replies: Iterable[Message]) -> MetricRecord | None:
        """The inner strategy's result, if `evaluate` was asked for."""
        return self.strategy.aggregate_evaluate(server_round, replies) if self._evaluate else None
