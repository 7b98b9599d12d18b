"""Gymnasium's observations as text for people and as numbers for networks."""

from __future__ import annotations

from collections.abc import Mapping
from importlib import import_module
from typing import Any

from plyscope._digest import digest
from plyscope._serving import Refusal

_MOST_NUMBERS_SHOWN = 24
# The limits of the protocol on what a network sees, and on what serves for distances.
_MOST_INPUTS = 1 << 22
_MOST_COORDINATES = 64


def described(seen: Any) -> str:
    """An observation of any space. Large arrays show as digests."""
    if isinstance(seen, Mapping):
        return "\n".join(f"{name}: {_on_one_line(part)}" for name, part in seen.items())
    if getattr(seen, "ndim", 0) > 0 and seen.size <= _MOST_NUMBERS_SHOWN and seen.dtype.kind in "biuf":
        return "\n".join(f"{number: .5f}" for number in seen.ravel().tolist())
    return _on_one_line(seen)


def _on_one_line(seen: Any) -> str:
    if isinstance(seen, Mapping):
        return "{" + ", ".join(f"{name}: {_on_one_line(part)}" for name, part in seen.items()) + "}"
    if isinstance(seen, (tuple, list)):
        return "(" + ", ".join(map(_on_one_line, seen)) + ")"
    if getattr(seen, "ndim", 0) > 0:
        return str(seen.tolist()) if seen.size <= _MOST_NUMBERS_SHOWN else digest(seen) or "array"
    # The default text of an object holds its address, which differs between equal copies.
    return type(seen).__name__ if " at 0x" in (text := str(seen)) else text


class Inputs:
    """What a network sees of the observations of `space`, of which `example` is one."""

    def __init__(self, space: Any, example: Any) -> None:
        self._space = space
        self._spaces = import_module("gymnasium.spaces")
        shape: list[int] = list(getattr(space, "shape", None) or ())
        self._is_image = len(shape) == 3 and shape[2] <= 4
        self.problem = self._problem(example)
        """Why no network can see them, if none can."""
        self.shape: tuple[int, ...] = ()
        if self.problem is None:
            self.shape = (shape[2], *shape[:2]) if self._is_image else (int(self._spaces.flatdim(space)),)

    def _problem(self, example: Any) -> str | None:
        kind = type(self._space).__name__
        try:
            size = self._spaces.flatdim(self._space)
        except (ValueError, NotImplementedError):
            return f"its {kind} observations do not flatten to a fixed size. Wrap it so that they do, as in a Box"
        if not 1 <= size <= _MOST_INPUTS:
            return f"its {kind} observations flatten to {size} numbers, and a network takes 1 to {_MOST_INPUTS}"
        # Under chance plyscope asks for short observations with no network, so they must not fail.
        if size <= _MOST_COORDINATES:
            try:
                self.numbers(example)
            except Refusal as refusal:
                return str(refusal)
        return None

    def numbers(self, seen: Any) -> list[float]:
        """One observation as a flat list. An image has its channels first, and bytes scaled to 1."""
        try:
            if self._is_image:
                scale = 255.0 if seen.dtype.name == "uint8" else 1.0
                flat = (seen.transpose(2, 0, 1) / scale).ravel()
            else:
                flat = self._spaces.flatten(self._space, seen).astype(float)
        except (ValueError, TypeError, LookupError, AttributeError, NotImplementedError) as error:
            raise Refusal(f"the observation {_on_one_line(seen):.60} does not fit {self._space!s:.80}") from error
        numbers: list[float] = flat.tolist()
        return numbers
