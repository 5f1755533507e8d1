"""What the strategy and the mod say to each other.

It travels in one `ConfigRecord` of a train message, which every app has a handler for. The entry `step` names one of:

    step     the server sends          the node replies
    hello                              member, keeper: its public identities
    join     cohort, invitation        enrolment
    keep     cohort, enrolments        acceptance
    train    cohort, round             report, or a refusal
    answer   cohort, request           answer

`cohort` is the whole cohort in `join`, and later its fingerprint. Only `train` carries the app's own records.
"""

from typing import TypeVar

from flwr.app import ConfigRecord, Message, RecordDict
from flwr.common.constant import ErrorCode

from .._errors import Error

RECORD = "hushsum"

Entry = str | int | bytes
T = TypeVar("T", str, int, bytes)


def content(entries: dict[str, Entry], beside: RecordDict | None = None) -> RecordDict:
    """A message's content, with these entries."""
    return RecordDict({**(beside or {}), RECORD: ConfigRecord(dict(entries))})


def has(message: Message, name: str) -> bool:
    """Whether a message has an entry."""
    return message.has_content() and name in message.content.config_records.get(RECORD, {})


def entry(message: Message, name: str, kind: type[T]) -> T:
    """An entry that the message must have. If it is a refusal, the error has the node's reason."""
    if message.has_error():
        raise Error(message.error.reason)
    record = message.content.config_records.get(RECORD, ConfigRecord())
    value = record.get(name)
    if not isinstance(value, kind):
        lack = f"the message has no {name}\nhelp: use PrivateStrategy on the server, and PrivateMod on every node"
        raise Error(str(record.get("refusal", lack)))
    return value


def is_absence(reply: Message) -> bool:
    """Whether Flower made this reply, because the node's own never came."""
    gone = (ErrorCode.NODE_UNAVAILABLE, ErrorCode.MESSAGE_UNAVAILABLE, ErrorCode.REPLY_MESSAGE_UNAVAILABLE)
    return reply.has_error() and reply.error.code in gone
