"""Finds the random generators of a world, reseeds them, and tells whether they were drawn from."""

from __future__ import annotations

import ctypes
import functools
import gc
import hashlib
import logging
import random
import sys
import types
from collections.abc import Collection, Iterable, Iterator
from typing import Any

SCALARS = frozenset({type(None), bool, int, float, complex, str, bytes})
_NUMPY_GENERATORS = ("Generator", "RandomState", "BitGenerator")
# These lead to all of the interpreter.
_NOT_ENTERED = (types.ModuleType, types.FrameType, types.CodeType, logging.Logger)
# A Mersenne twister keeps 624 words and its place among them.
_TWISTER_WORDS = 625
_LIBRARIES = sys.stdlib_module_names | {"gymnasium", "numpy", "plyscope"}


@functools.cache
def _is_generator_type(kind: type) -> bool:
    if issubclass(kind, random.Random):
        return not issubclass(kind, random.SystemRandom)
    return any(base.__name__ in _NUMPY_GENERATORS and _package(base) == "numpy" for base in kind.__mro__)


def is_generator(value: object) -> bool:
    """Whether it is a generator of `random` or NumPy that can be seeded."""
    kind: type = type(value)
    return _is_generator_type(kind)


def is_saved_generator(value: object) -> bool:
    """Whether it is a generator's state, as `getstate()`, `get_state()` or `bit_generator.state` give it."""
    if isinstance(value, dict):
        return "bit_generator" in value and "state" in value
    if not isinstance(value, tuple) or len(value) not in (3, 5):
        return False
    is_numpy = isinstance(value[0], str) and value[0] == "MT19937"
    return is_numpy or isinstance(value[1], tuple) and len(value[1]) == _TWISTER_WORDS and value[0] == 3


def _package(code: object) -> str:
    return str(getattr(code, "__module__", "")).partition(".")[0]


def reachable(root: object, skip: Collection[int] = (), packages: Collection[str] = ()) -> Iterator[Any]:
    """Each object that `root` holds at any depth, in a fixed order, without those whose ids are in `skip`.

    With `packages`, the walk also enters closures, and the classes of those packages with the globals that they use.
    """
    visited = set(skip)
    waiting: list[Any] = [root]
    while waiting:
        value = waiting.pop()
        if id(value) in visited or isinstance(value, _NOT_ENTERED):
            continue
        visited.add(id(value))
        yield value
        if isinstance(value, (type, types.FunctionType)):
            parts = _used_by(value, packages) if packages else []
        elif is_generator(value):
            continue
        elif type(value).__name__ == "ndarray" and value.dtype.hasobject:
            parts = list(value.flat)
        else:
            parts = gc.get_referents(value)
        waiting += [part for part in parts if type(part) not in SCALARS]


def _used_by(code: type | types.FunctionType, packages: Collection[str]) -> list[object]:
    if isinstance(code, type):
        return [*vars(code).values(), *code.__bases__] if _package(code) in packages else []
    used: list[object] = [code.__closure__, code.__defaults__, code.__kwdefaults__]
    if _package(code) in packages:
        names = [name for block in code_blocks(code.__code__) for name in block.co_names]
        used += [code.__globals__.get(name) for name in names]
        modules = [vars(module) for module in used if isinstance(module, types.ModuleType)]
        used += [module[name] for module in modules for name in names if is_generator(module.get(name))]
    return used


def code_blocks(code: types.CodeType) -> Iterator[types.CodeType]:
    """A function's code, and that of the functions and comprehensions in it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from code_blocks(constant)


def packages_of(owners: Iterable[object]) -> set[str]:
    """The user's packages that define the classes of `owners`."""
    return {"__main__", *(_package(base) for owner in owners for base in type(owner).__mro__)} - _LIBRARIES


def generators_in(root: object, skip: Collection[int] = (), packages: Collection[str] = ()) -> list[Any]:
    """The generators among the objects that are `reachable`."""
    return [value for value in reachable(root, skip, packages) if is_generator(value)]


def global_generators() -> list[Any]:
    """Those behind `random.random` and, if NumPy is in use, `numpy.random.random`."""
    modules = (random, sys.modules.get("numpy.random") or getattr(sys.modules.get("numpy"), "random", None))
    return [module.random.__self__ for module in modules if module is not None]


def _bits(generator: Any) -> Any:
    """The bit generator of a NumPy `Generator` or `RandomState`, or the bit generator itself."""
    return getattr(generator, "_bit_generator", generator)


def reseed(generators: Iterable[Any], seed: int) -> None:
    """Gives each generator a stream of its own that depends only on `seed` and its place in the list."""
    for place, generator in enumerate(generators):
        number = int.from_bytes(hashlib.blake2b(f"{seed} {place}".encode(), digest_size=16).digest(), "little")
        bits = _bits(generator)
        kind = type(bits).__name__
        if isinstance(generator, random.Random):
            generator.seed(number)
        elif hasattr(generator, "set_state"):
            # Going through the `RandomState` also drops the normal deviate that it may have in store.
            if kind == "MT19937":
                generator.seed(number % 2**32)
            else:
                generator.set_state(type(bits)(number).state)
        elif kind == "PCG64":
            # This is NumPy's default, and making a new one for each step would take four times as long.
            state = {"state": number, "inc": number >> 3 | 1}
            bits.state = {"bit_generator": kind, "state": state, "has_uint32": 0, "uinteger": 0}
        else:
            bits.state = type(bits)(number).state


def position(generator: Any) -> object:
    """A value that changes with every draw from `generator`."""
    if isinstance(generator, random.Random):
        return generator.getstate()
    bits = _bits(generator)
    if type(bits).__name__ == "MT19937":
        # Its `state` is copied word by word, which takes longer than a step of most worlds.
        return ctypes.string_at(bits.ctypes.state_address, 4 * _TWISTER_WORDS)
    return _comparable(bits.state)


def _comparable(state: Any) -> object:
    if isinstance(state, dict):
        return [_comparable(part) for part in state.values()]
    return state.tobytes() if hasattr(state, "tobytes") else state
