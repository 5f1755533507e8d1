"""The node's side."""

import dataclasses
import logging
from collections.abc import Callable, Collection

from flwr.app import Context, Message, MessageType, RecordDict
from flwr.app import Error as FlowerError
from flwr.common.constant import ErrorCode

from .._errors import Error
from .._native import Cohort
from . import _model, _wire
from ._node import Node
from ._policy import ANY, Policy
from ._wire import Entry, entry

log = logging.getLogger("flwr.hushsum")

SETTINGS = ("hushsum-folder", "hushsum-epsilon", "hushsum-keepers")

Handler = Callable[[Message, Context], Message]


class PrivateMod:
    """Lets nothing leave a node but its clipped, masked update, and only on terms that it accepts.

    Put it first in `ClientApp(mods=[...])`, so that it sees every message. The node's operator names a folder for its
    keys in the node's config, as `hushsum-folder`. There, `hushsum-keepers` pins keepers, with commas between them, and
    `hushsum-epsilon` can lower the budget.

    Args:
        total_epsilon: The node's budget over all rounds of all runs. `math.inf` also accepts sums without noise.
        delta: The same for δ. Each run spends its own, by default 1e-6.
        keepers: The fingerprints of the keepers that it trusts. The node joins no run unless they are pinned here or
            in its config. "any" lets the server pick them, and so read this node's updates if it runs them itself.
        colluding_keepers: How many keepers may side with the server without the terms losing their privacy.
        quorum: The fewest nodes that a round may open with: by default 3 for exact sums, and otherwise 1.
        honest_members: Accept noise from the members, if it counts on at most so many honest ones in a round.
            By default the keepers must add it, since the server can make up members.
        allow: Kinds of message whose replies may leave in the clear, like "evaluate". The budget does not cover them.
    """

    def __init__(
        self,
        total_epsilon: float,
        *,
        delta: float = 1e-5,
        keepers: Collection[str] | None = None,
        colluding_keepers: int = 1,
        quorum: int | None = None,
        honest_members: int | None = None,
        allow: Collection[str] = (),
    ) -> None:
        if keepers is not None and keepers != ANY and (isinstance(keepers, str) or not keepers):
            raise Error("`keepers` is no list of fingerprints\nhelp: list them, or leave that to the node's config")
        self._policy = Policy(total_epsilon, delta, keepers, colluding_keepers, quorum, honest_members)
        self._allowed = {allow} if isinstance(allow, str) else set(allow)
        if not self._allowed <= {MessageType.EVALUATE, MessageType.QUERY}:
            raise Error('only "evaluate" and "query" can be allowed in the clear\nhelp: leave the others out')

    def __call__(self, message: Message, context: Context, call_next: Handler) -> Message:
        """Handles one message."""
        kind = message.metadata.message_type.partition(".")[0]
        if kind in self._allowed:
            return call_next(message, context)
        try:
            if kind != MessageType.TRAIN or not _wire.has(message, "step"):
                raise Error(
                    f"this node sends nothing in the clear, and so refuses plain {kind} messages\n"
                    "help: train with PrivateStrategy; PrivateMod's `allow` lets other kinds through"
                )
            return Message(_wire.content(self._reply(message, context, call_next)), reply_to=message)
        except Error as refusal:
            log.warning("hushsum: %s", refusal)
            return Message(FlowerError(ErrorCode.MOD_FAILED_PRECONDITION, str(refusal)), reply_to=message)

    def _reply(self, message: Message, context: Context, call_next: Handler) -> dict[str, Entry]:
        node, policy = _node_of(context), self._policy_of(context)
        match entry(message, "step", str):
            case "hello":
                return {role: node.public(role).to_bytes() for role in ("member", "keeper")}
            case "join":
                cohort = Cohort.from_bytes(entry(message, "cohort", bytes))
                policy.check(cohort)
                return {"enrolment": node.join(cohort, entry(message, "invitation", str))}
            case "keep":
                keeper = node.keeper(entry(message, "cohort", str))
                keeper.enrol(entry(message, "enrolments", bytes))
                return {"acceptance": keeper.acceptance()}
            case "answer":
                return {"answer": node.keeper(entry(message, "cohort", str)).answer(entry(message, "request", bytes))}
            case "train":
                # A keeper goes on serving the others when its own budget is spent.
                try:
                    return {"report": _report(node, policy, message, context, call_next)}
                except Error as refusal:
                    log.warning("hushsum: %s", refusal)
                    return {"refusal": str(refusal)}
        raise Error("the server asks for a step that this node does not know\nhelp: upgrade hushsum on the node")

    def _policy_of(self, context: Context) -> Policy:
        """The mod's terms, with those in the node's config. The run's config is the server's, and has no say."""
        policy, config = self._policy, context.node_config
        for name in config:
            if name.lower().startswith("hushsum") and name not in SETTINGS:
                raise Error(f"the node's config has the unknown {name!r}\nhelp: it takes {', '.join(SETTINGS)}")
        epsilon = config.get("hushsum-epsilon", policy.total_epsilon)
        if isinstance(epsilon, str | bool) or not epsilon > 0:
            raise Error(f"the node's hushsum-epsilon is {epsilon!r}\nhelp: give a number above 0, without quotes")
        keepers = policy.keepers
        if "hushsum-keepers" in config:
            keepers = _accepted_by_both(keepers, str(config["hushsum-keepers"]))
        return dataclasses.replace(policy, total_epsilon=min(epsilon, policy.total_epsilon), keepers=keepers)


def _accepted_by_both(by_app: Collection[str] | None, setting: str) -> Collection[str]:
    """The keepers that the app and the node's config both accept. Neither one's "any" lifts the other's pins."""
    if setting == ANY:
        return by_app or ANY
    pinned = setting.replace(",", " ").split()
    keepers = [keeper for keeper in pinned if by_app is None or by_app == ANY or keeper in by_app]
    if not keepers:
        raise Error("the node's hushsum-keepers leaves no keeper\nhelp: list fingerprints that the app accepts")
    return keepers


def _node_of(context: Context) -> Node:
    folder = context.node_config.get("hushsum-folder")
    if not folder or not isinstance(folder, str):
        raise Error(
            "this node has no folder for its keys\n"
            "help: start it with --node-config \"hushsum-folder='/var/lib/hushsum'\", a lasting folder of its own"
        )
    return Node(folder)


def _report(node: Node, policy: Policy, message: Message, context: Context, train: Handler) -> bytes:
    """Every refusal comes before the training, so that none can depend on the node's data."""
    member, round = node.member(entry(message, "cohort", str)), entry(message, "round", int)
    cohort, before = member.cohort, _model.weights(_model.only_record(message.content)[1])
    # The operator may have changed the node's terms since it joined.
    policy.check(cohort)
    if _model.length(before) != cohort.plan.length:
        raise Error("the model has changed its size since the set-up\nhelp: start a new run for another model")
    if not 0 <= round < cohort.plan.rounds:
        raise Error(f"the cohort has no round {round}\nhelp: start a new run for more rounds")
    node.ledger.charge(cohort, round, (policy.total_epsilon, policy.delta))

    message.content = RecordDict({name: it for name, it in message.content.items() if name != _wire.RECORD})
    try:
        trained = train(message, context)
        if trained.has_error():
            raise Error(trained.error.reason)
        return member.report(round, _model.update(before, _model.only_record(trained.content)[1]))
    except (Exception, SystemExit):
        # A server could pick a model that fails on certain data only. A zero update does not show that it did.
        log.exception("hushsum: training gave no usable update, so this node reports zeros")
    return member.report(round, None)
