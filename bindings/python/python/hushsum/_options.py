"""Keyword arguments, as the texts that the command's options take."""

import datetime
import difflib
import os
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

from ._errors import Error


def option(name: str, value: object) -> bool | list[str] | None:
    """A keyword argument as a flag, or as values for its option's type to read. A float keeps its decimal digits."""
    if value is None or isinstance(value, bool | np.bool_):
        return None if value is None else bool(value)
    if isinstance(value, Mapping) and name == "replace_keeper":
        return [_text(item) for pair in value.items() for item in pair]
    if isinstance(value, Mapping):
        write = AFTER_A_NAME.get(name, _text)
        return [f"{_part(key, '=', 'name')}={write(item)}" for key, item in value.items()]
    items = _items(value)
    if items is None:
        return [_text(value)]
    if name == "range" and not any("=" in _text(item) for item in items):
        return ["..".join(map(_text, items))]
    if name == "ratio":
        is_pair = len(items) == 2 and all(isinstance(item, str) and "/" not in item for item in items)
        return [_quotient(item) for item in ([items] if is_pair else items)]
    return [_text(item) for item in items]


def unknown_option(name: str, known: Sequence[str]) -> Error:
    """The refusal of a keyword that is no option."""
    close = difflib.get_close_matches(name, known, n=1)
    fix = f"did you mean `{close[0]}`?" if close else f"the options are {', '.join(known)}"
    return Error(f"there is no option `{name}`\nhelp: {fix}")


def _items(value: object) -> list[object] | None:
    """The items of a list, an array or the like. A set is sorted, since its order differs from run to run."""
    if isinstance(value, str | bytes | os.PathLike) or not isinstance(value, Iterable) or not getattr(value, "ndim", 1):
        return None
    return sorted(value, key=_text) if isinstance(value, set | frozenset) else list(value)


def _range(value: object) -> str:
    if isinstance(value, str):
        return value
    items = None if isinstance(value, range) else _items(value)
    if items is None or len(items) not in (2, 3):
        raise Error(f'a measure\'s range cannot be {value!r}\nhelp: write it like (0, 5), or (0, 5, "kWh")')
    return "{}..{} {}".format(*map(_text, items), "").rstrip()


def _choices(value: object) -> str:
    items = _items(value)
    if items is not None and any(item is None or str(item) in ("nan", "<NA>") for item in items):
        raise Error("one of a category's choices is a missing value\nhelp: leave it out, or give it a name")
    return _text(value) if items is None else ",".join(_part(item, ",", "choice") for item in items)


def _quotient(value: object) -> str:
    items = _items(value)
    return _text(value) if items is None else "/".join(map(_text, items))


def _part(value: object, separator: str, noun: str) -> str:
    """A text that would be cut in two if it held the separator."""
    if separator in (text := _text(value)):
        raise Error(f"the {noun} {text!r} holds {separator!r}\nhelp: write it without that sign")
    return text


def _text(value: object) -> str:
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds():f}".removesuffix(".000000") + "s"
    if isinstance(value, datetime.date):
        return value.isoformat()
    return os.fspath(value) if isinstance(value, os.PathLike) else str(value)


#: How these options write what follows `NAME=`.
AFTER_A_NAME: Mapping[str, Callable[[object], str]] = {
    "measure": _range,
    "range": _range,
    "category": _choices,
    "compare": _quotient,
}
