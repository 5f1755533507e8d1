"""A model's arrays as one vector.

Only floating-point arrays take part. The others, such as a batch norm's count of batches, stay as the server has them.
"""

from typing import Any

import numpy as np
from flwr.app import Array, ArrayRecord, RecordDict
from numpy.typing import NDArray

from .._errors import Error

Weights = dict[str, NDArray[Any]]


def only_record(content: RecordDict) -> tuple[str, ArrayRecord]:
    """A message's model, with its key."""
    records = list(content.array_records.items())
    if len(records) != 1:
        raise Error(f"the message has {len(records)} ArrayRecords\nhelp: put the whole model in one")
    return records[0]


def weights(model: ArrayRecord) -> Weights:
    """The arrays that are trained."""
    return {name: array.numpy() for name, array in model.items() if np.dtype(array.dtype).kind == "f"}


def length(of: Weights) -> int:
    """How many values there are."""
    return sum(array.size for array in of.values())


def update(before: Weights, after: ArrayRecord) -> NDArray[np.floating[Any]]:
    """What training changed, in the order of `before`."""
    vector = np.empty(length(before), np.result_type(np.float32, *{old.dtype for old in before.values()}))
    at = 0
    for name, old in before.items():
        if name not in after or tuple(after[name].shape) != old.shape:
            raise Error(
                f"the trained model has no array {name!r} of shape {old.shape}\nhelp: reply with the whole model"
            )
        np.subtract(after[name].numpy().ravel(), old.ravel(), out=vector[at : at + old.size], dtype=vector.dtype)
        at += old.size
    return vector


def moved(model: ArrayRecord, by: NDArray[np.float64]) -> ArrayRecord:
    """The model with an update added. Each array keeps its type."""
    arrays, at = dict(model.items()), 0
    for name, old in weights(model).items():
        arrays[name] = Array(np.asarray(old + by[at : at + old.size].reshape(old.shape).astype(old.dtype)))
        at += old.size
    return ArrayRecord(arrays)


def with_untrained(model: ArrayRecord, earlier: ArrayRecord) -> ArrayRecord:
    """The model with the earlier one's arrays of whole numbers. Averaging would turn those into floating point."""
    return ArrayRecord({name: model[name] if np.dtype(old.dtype).kind == "f" else old for name, old in earlier.items()})
