"""Tells Python objects apart by all that they hold, however they print."""

from __future__ import annotations

import copyreg
import gc
import hashlib
import types
from collections.abc import Collection
from typing import Any

from plyscope._generators import SCALARS, is_generator

_NAMED = (type, types.FunctionType, types.ModuleType)


def digest(root: object, skip: Collection[int] = ()) -> str | None:
    """A short text that is the same for objects with the same contents, or None if a part cannot be read.

    Random generators do not count, since they are reseeded before each step. Nor do objects whose ids are in `skip`.
    """
    words: list[object] = []
    # It holds on to each object, so that a temporary one cannot pass its id on to another.
    visited: dict[int, tuple[int, object]] = {}
    waiting: list[Any] = [root]
    while waiting:
        value = waiting.pop()
        kind = type(value)
        if kind in SCALARS:
            words.append(value)
        elif id(value) in skip or is_generator(value):
            words.append(...)
        elif kind is tuple:
            words.append(("tuple", len(value)))
            waiting += value
        elif isinstance(value, _NAMED):
            words.append(("name", getattr(value, "__module__", ""), getattr(value, "__qualname__", value.__name__)))
            waiting += _captured(value)
        elif kind.__module__ == "numpy" and hasattr(value, "tobytes") and not value.dtype.hasobject:
            # One place may be an `int` after a step and a NumPy number after a reset.
            words.append((value.dtype.str, value.shape, _hash(value.tobytes())) if value.shape else value.item())
        elif id(value) in visited:
            words.append(("again", visited[id(value)][0]))
        else:
            visited[id(value)] = (len(visited), value)
            parts = _parts(value, skip)
            if parts is None:
                return None
            words.append((kind.__name__, len(parts)))
            waiting += parts
    return _hash(repr(words).encode())


def _hash(data: bytes) -> str:
    return hashlib.blake2b(data, digest_size=12).hexdigest()


def _captured(value: object) -> list[object]:
    """The numbers and texts in a closure. Its objects are shared by all copies of a state, so they tell none apart."""
    cells = getattr(value, "__closure__", None) or ()
    return [held for held in gc.get_referents(*cells) if type(held) in SCALARS]


def _parts(value: Any, skip: Collection[int]) -> list[object] | None:
    kind = type(value)
    if kind is list:
        return list(value)
    if kind is dict:
        return [*value, *value.values()]
    if kind in (set, frozenset):
        # A set's order depends on the process. Members that refer back to the set must not lead into it again.
        members = [digest(member, {*skip, id(value)}) for member in value]
        return None if None in members else [*sorted(map(str, members))]
    try:
        reduce = copyreg.dispatch_table.get(kind)
        reduced: Any = reduce(value) if reduce else value.__reduce_ex__(4)
        if isinstance(reduced, str):
            return [reduced]
        # As for `pickle`, the fourth and fifth parts are iterators over a list's and a dictionary's items.
        return [*reduced[:3], *(list(items or ()) for items in reduced[3:5])]
    except Exception:  # noqa: BLE001 (an object that cannot be pickled may raise anything)
        return None
