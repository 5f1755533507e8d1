"""The server's side of the protocol: the set-up, and opening a round."""

import logging
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from flwr.app import Message, RecordDict
from flwr.serverapp import Grid

from .._errors import Error
from .._native import Founder, Opened, Plan, PublicIdentity
from . import _wire
from ._wire import Entry, entry

log = logging.getLogger("flwr.hushsum")

TRIES_FOR_AN_ANSWER = 2


@dataclass
class Party:
    """A node, as it has introduced itself."""

    member: PublicIdentity
    keeper: PublicIdentity
    has_joined: bool = False


@dataclass
class KeeperState:
    """What the server knows of one of the cohort's keepers."""

    #: Flower gives a node that starts again a new id.
    node: int
    #: How many of the enrolments it has been sent.
    enrolments_sent: int = 0
    accepted: set[int] = field(default_factory=set)


class Federation:
    """One run's cohort. It outlasts nodes that come, go and start again."""

    def __init__(self, grid: Grid, timeout: float, message_type: str) -> None:
        self._grid, self._timeout, self._message_type = grid, timeout, message_type
        self._parties: dict[int, Party] = {}
        #: The nodes that have turned the set-up down, with their reasons. They are not asked again.
        self._refusals: dict[int, str] = {}
        self._enrolments: dict[int, bytes] = {}
        self._keeper_states: dict[int, KeeperState] = {}

    def set_up(self, least: int, keepers: int | Sequence[str], plan_for: Callable[[int], Plan]) -> None:
        """Waits for `least` nodes and the keepers, makes the cohort for as many as there are, and enrols them."""
        deadline = time.monotonic() + self._timeout
        self._greet()
        while not (chosen := self._choose_keepers(least, keepers)):
            if time.monotonic() > deadline or self._too_many_refused(least):
                raise self._set_up_error(
                    f"{len(self._parties)} node(s) are ready, and {least} are needed, with the keepers"
                )
            log.info("hushsum: waiting for %d nodes, with the keepers; %d are ready", least, len(self._parties))
            time.sleep(1)
            self._greet()
        self._founder = Founder(plan_for(len(self._parties)), [self._parties[node].keeper for node in chosen])
        self._aggregator = self._founder.aggregator
        self.cohort = self._aggregator.cohort
        self.plan = self.cohort.plan
        self._keeper_states = {number: KeeperState(node) for number, node in enumerate(chosen, 1)}
        self.catch_up()
        serving = sum(state.enrolments_sent > 0 for state in self._keeper_states.values())
        if len(self._enrolments) < self.plan.quorum or serving < self.plan.threshold:
            raise self._set_up_error(f"only {len(self._enrolments)} node(s) and {serving} keeper(s) have joined")

    def _choose_keepers(self, least: int, wanted: int | Sequence[str]) -> list[int]:
        """The nodes that are to be keepers, once all that is needed is there."""
        nodes = {party.keeper.fingerprint: node for node, party in self._parties.items()}
        if len(nodes) < least:
            return []
        if isinstance(wanted, int):
            return [nodes[fingerprint] for fingerprint in sorted(nodes)[:wanted]]
        return [nodes[fingerprint] for fingerprint in wanted] if nodes.keys() >= set(wanted) else []

    def _too_many_refused(self, least: int) -> bool:
        """Whether enough nodes have come, and it is their refusals that leave too few."""
        return len(self._parties) < least <= len(self._parties) + len(self._refusals)

    def _set_up_error(self, fault: str) -> Error:
        for node, reason in self._refusals.items():
            return Error(f"{fault}. Node {node} says: {reason}")
        return Error(f"{fault}\nhelp: start more nodes, each with a hushsum-folder of its own, and any pinned keepers")

    def catch_up(self) -> None:
        """Enrols the nodes that are new, and tells the keepers. Without any, it sends nothing."""
        present = self._greet()
        self._enrol([node for node in present if node in self._parties and not self._parties[node].has_joined])
        notices = list(self._enrolments.values())
        behind = {
            state.node: state for state in self._serving(present).values() if state.enrolments_sent < len(notices)
        }
        steps = {node: self._keep_step(b"".join(notices[state.enrolments_sent :])) for node, state in behind.items()}
        for node, reply in self._ask(steps):
            with _logging_faults(node):
                keeper, accepted = self._aggregator.note(entry(reply, "acceptance", bytes))
                self._keeper_states[keeper].accepted = set(accepted)
                behind[node].enrolments_sent = len(notices)

    def _greet(self) -> list[int]:
        """Learns who the unknown nodes are, and gives the ids of all that are connected."""
        present = list(self._grid.get_node_ids())
        unknown = [node for node in present if node not in self._parties and node not in self._refusals]
        for node, reply in self._ask({node: {"step": "hello"} for node in unknown}):
            with _logging_faults(node, self._refusals, reply):
                member, keeper = (PublicIdentity.from_bytes(entry(reply, role, bytes)) for role in ("member", "keeper"))
                self._parties[node] = Party(member, keeper)
        return present

    def _enrol(self, nodes: Iterable[int]) -> None:
        steps: dict[int, dict[str, Entry]] = {}
        numbers = {}
        for node in nodes:
            if node not in self._refusals:
                with _logging_faults(node, self._refusals):
                    numbers[node], invitation = self._founder.admit(self._parties[node].member)
                    steps[node] = {"step": "join", "cohort": self.cohort.to_bytes(), "invitation": invitation}
        states = {it.fingerprint: self._keeper_states[number] for number, it in enumerate(self.cohort.keepers, 1)}
        for node, reply in self._ask(steps):
            with _logging_faults(node, self._refusals, reply):
                enrolment = entry(reply, "enrolment", bytes)
                for reason in self._aggregator.enrol(enrolment):
                    raise Error(reason)
                self._enrolments.setdefault(numbers[node], enrolment)
                self._replace(node, states)

    def _replace(self, node: int, states: Mapping[str, KeeperState]) -> None:
        """Lets a node that has joined replace the one that had its folder before, which Flower may still list."""
        party = self._parties[node]
        for other, earlier in self._parties.items():
            if earlier.has_joined and earlier.member.fingerprint == party.member.fingerprint:
                log.info("hushsum: node %d carries on for node %d, whose folder it has", node, other)
                earlier.has_joined, self._refusals[other] = False, f"node {node} has the same hushsum-folder"
        party.has_joined = True
        if state := states.get(party.keeper.fingerprint):
            state.node = node

    def _serving(self, present: Iterable[int]) -> dict[int, KeeperState]:
        joined = {node for node in present if node in self._parties and self._parties[node].has_joined}
        return {number: state for number, state in self._keeper_states.items() if state.node in joined}

    def _keep_step(self, enrolments: bytes) -> dict[str, Entry]:
        return {"step": "keep", "cohort": self.cohort.id, "enrolments": enrolments}

    def training(self, round: int, messages: Iterable[Message]) -> list[Message]:
        """A strategy's train messages, for the nodes that have joined. Other keepers are asked if they are there."""
        wanted = {message.metadata.dst_node_id: message for message in messages}
        nodes = [node for node in wanted if node in self._parties and self._parties[node].has_joined]
        self._trainers = set(nodes[: self.plan.members])
        step: dict[str, Entry] = {"step": "train", "cohort": self.cohort.id, "round": round}
        for node in self._trainers:
            wanted[node].content = _wire.content(step, wanted[node].content)
        idle = {state.node for state in self._serving(self._grid.get_node_ids()).values()} - self._trainers
        pings = [self._message(node, _wire.content(self._keep_step(b""))) for node in idle]
        return [wanted[node] for node in self._trainers] + pings

    def open(self, round: int, replies: Sequence[Message]) -> Opened:
        """Adds up a round's reports, and opens their sum with a panel of the keepers that have just been heard."""
        heard = self._serving(reply.metadata.src_node_id for reply in replies if not reply.has_error())
        if len(heard) < self.plan.threshold:
            raise Error(f"{len(heard)} keeper(s) replied, and it takes {self.plan.threshold}\nhelp: start them again")
        # Count only members that enough keepers have all accepted, or no panel could answer for them.
        accepted = sorted((state.accepted for state in heard.values()), key=len, reverse=True)
        tally = self._aggregator.tally(round, list(set.intersection(*accepted[: self.plan.threshold])))
        for reply in replies:
            if (node := reply.metadata.src_node_id) in self._trainers or reply.has_error():
                with _logging_faults(node):
                    tally.add(entry(reply, "report", bytes))
        request = self._aggregator.close(tally, list(heard))
        panel = self.cohort.panel_of(request)
        answers: dict[int, bytes] = {}
        for attempt in range(TRIES_FOR_AN_ANSWER):
            if attempt:
                # No other keeper can stand in, but one that has started again gives the same answer.
                self.catch_up()
            unanswered = {self._keeper_states[keeper].node: keeper for keeper in panel if keeper not in answers}
            step: dict[str, Entry] = {"step": "answer", "cohort": self.cohort.id, "request": request}
            for node, reply in self._ask(dict.fromkeys(unanswered, step)):
                with _logging_faults(node):
                    answers[unanswered[node]] = entry(reply, "answer", bytes)
            if len(answers) == len(panel):
                break
        return self._aggregator.open(tally, answers.values())

    def _message(self, node: int, content: RecordDict) -> Message:
        return Message(content, node, self._message_type)

    def _ask(self, steps: Mapping[int, dict[str, Entry]]) -> list[tuple[int, Message]]:
        """One round trip. A reply from anybody but these nodes, as when one is gone, is only logged."""
        if not steps:
            return []
        messages = [self._message(node, _wire.content(step)) for node, step in steps.items()]
        replies = []
        for reply in self._grid.send_and_receive(messages, timeout=self._timeout):
            if reply.metadata.src_node_id in steps:
                replies.append((reply.metadata.src_node_id, reply))
            elif reply.has_error():
                log.warning("hushsum: %s", reply.error.reason)
        return replies


@contextmanager
def _logging_faults(node: int, refusals: dict[int, str] | None = None, reply: Message | None = None) -> Iterator[None]:
    """Keeps one node's fault from ending the run. It goes in `refusals`, unless the node was only out of reach."""
    try:
        yield
    except Error as error:
        log.warning("hushsum: node %d: %s", node, error)
        if refusals is not None and not (reply and _wire.is_absence(reply)):
            refusals[node] = str(error)
