"""Saves and restores a Gymnasium environment together with its wrappers."""

from __future__ import annotations

import contextlib
import copy
from collections.abc import Callable
from importlib import import_module
from typing import Any, NamedTuple

from plyscope._digest import digest
from plyscope._generators import generators_in, global_generators, packages_of, reachable, reseed
from plyscope._serving import Refusal

_METHODS = (("get_state", "set_state"), ("clone_state", "restore_state"))
# Attributes of Gymnasium's own classes that no step depends on, and that would make equal states differ.
_BOOKKEEPING = frozenset({"_np_random_seed", "_cached_spec", "_saved_kwargs"})
_ONLY_DRAWN = frozenset({"lastaction", "taxi_orientation"})


def layers(env: Any) -> list[Any]:
    """The wrappers of `env` from the outermost on, and last the environment itself."""
    found = [env]
    while found[-1] is not found[-1].unwrapped and hasattr(found[-1], "env"):
        found.append(found[-1].env)
    return found


def is_toy_text(core: Any) -> bool:
    """Whether it is one of Gymnasium's small tabular environments, such as FrozenLake and Taxi."""
    return any(base.__module__.startswith("gymnasium.envs.toy_text") for base in type(core).__mro__)


class _Saved(NamedTuple):
    core: Any
    wrappers: list[dict[str, Any]]


class Snapshots:
    """Snapshots of `env`: deep copies, or what `save` makes and a copy of what each wrapper keeps."""

    def __init__(
        self, env: Any, name: str, save: Callable[[Any], Any] | None, restore: Callable[[Any, Any], object] | None
    ) -> None:
        self._gymnasium = import_module("gymnasium")
        self._env = env
        self._name = name
        self._save = save
        self._restore = restore
        core = env.unwrapped
        if (save is None) != (restore is None):
            raise Refusal("`save` and `restore` need each other")
        if save is not None and not (callable(save) and callable(restore)):
            raise Refusal("`save` and `restore` must be functions")
        methods = next((pair for pair in _METHODS if all(hasattr(core, method) for method in pair)), None)
        if save is None and methods is not None:
            self._save = lambda env: getattr(env.unwrapped, methods[0])()
            self._restore = lambda env, saved: getattr(env.unwrapped, methods[1])(saved)
        if self._save is None and isinstance(core, self._gymnasium.utils.EzPickle):
            raise Refusal(f"a copy of {name} starts afresh, so it needs `save` and `restore`")
        self._ignored = _BOOKKEEPING | _ONLY_DRAWN if is_toy_text(core) else _BOOKKEEPING
        self._space_generator = import_module("numpy").random.default_rng(0)
        self._shared: dict[int, Any] = {}
        self._outside: list[Any] = []
        self._wrappers_at_start: list[dict[str, Any]] | None = None
        self._survey()

    def _survey(self) -> None:
        """Finds what all snapshots share, and the generators that no snapshot holds."""
        core = self._env.unwrapped
        # Spaces and tables of transitions never change, and copying them would take most of the time.
        fixed = [core.spec, *(vars(layer).get("_cached_spec") for layer in layers(self._env))]
        table = getattr(core, "P", None)
        if isinstance(table, dict) and all(isinstance(row, dict) for row in table.values()):
            fixed.append(table)
        self._shared = {id(part): part for part in fixed if part is not None}
        # An environment and a space each make a generator on first use, with a seed from the system.
        core.np_random  # noqa: B018
        packages = packages_of(layers(self._env))
        for space in list(reachable(self._env, self._shared, packages)):
            if isinstance(space, self._gymnasium.Space):
                space._np_random = self._space_generator
                self._shared[id(space)] = space
        inside = map(id, generators_in(self._env, self._shared))
        roots = [self._env, self._space_generator, global_generators()]
        self._outside = generators_in(roots, {*self._shared, *inside}, packages)

    def generators(self, env: Any) -> list[Any]:
        """Every generator that a step of `env` can draw from, with `np_random` first."""
        first = env.unwrapped.np_random
        return [first, *generators_in(env, {*self._shared, id(first)}), *self._outside]

    def reset(self, seed: int) -> tuple[Any, Any, dict[str, Any]]:
        """Starts an episode. Gives an environment to `save`, and the first observation and info."""
        if self._wrappers_at_start is not None:
            # A wrapper may keep statistics from one episode to the next, which no search is to have a part in.
            self._restore_wrappers(self._wrappers_at_start)
        reseed(self.generators(self._env), seed)
        seen, info = self._env.reset(seed=seed)
        self._survey()
        if self._save is None:
            return self.load(self._env), seen, info
        self._wrappers_at_start = self._copy_wrappers([vars(wrapper) for wrapper in layers(self._env)[:-1]])
        return self._env, seen, info

    def save(self, env: Any) -> Any:
        """A snapshot of `env`, which must not be stepped again before the next `load`."""
        if self._save is None:
            return env
        # What is saved may include a generator's state, which must not make equal states differ.
        reseed(self.generators(env), 0)
        return _Saved(self._save(env), self._copy_wrappers([vars(wrapper) for wrapper in layers(env)[:-1]]))

    def load(self, saved: Any) -> Any:
        """An environment in the state of a snapshot, which stays as it is."""
        if self._restore is not None:
            self._restore_wrappers(saved.wrappers)
            self._restore(self._env, saved.core)
            return self._env
        # Generators are reseeded before each step, so copies can share them.
        memo = self._shared | {id(generator): generator for generator in generators_in(saved, self._shared)}
        try:
            return copy.deepcopy(saved, memo)
        except (TypeError, ValueError, NotImplementedError, copy.Error) as error:
            raise Refusal(f"{self._name} cannot be copied ({error!r}), so it needs `save` and `restore`") from error

    def _restore_wrappers(self, kept: list[dict[str, Any]]) -> None:
        for wrapper, attributes in zip(layers(self._env)[:-1], self._copy_wrappers(kept), strict=True):
            vars(wrapper).clear()
            vars(wrapper).update(attributes)

    def _copy_wrappers(self, kept: list[dict[str, Any]]) -> list[dict[str, Any]]:
        # A wrapper that points at a part of the environment must go on pointing at it.
        live = [*layers(self._env), *vars(self._env.unwrapped).values()]
        memo = self._shared | {id(part): part for part in live}
        copies = [dict(attributes) for attributes in kept]
        for attributes in copies:
            for name, value in attributes.items():
                # What cannot be copied, such as an open file, is shared.
                with contextlib.suppress(TypeError, ValueError, NotImplementedError, copy.Error):
                    attributes[name] = copy.deepcopy(value, memo)
        return copies

    def digest(self, saved: Any) -> str | None:
        """Equal for snapshots that play on alike, or None if that cannot be told."""
        stack = layers(saved if self._save is None else self._env)
        kept = [vars(layer) for layer in stack] if self._save is None else [*saved.wrappers, {"": saved.core}]
        counters = (self._gymnasium.wrappers.RecordEpisodeStatistics, self._gymnasium.wrappers.TimeLimit)
        parts = [
            {name: value for name, value in attributes.items() if name not in self._ignored}
            for layer, attributes in zip(stack, kept, strict=True)
            if type(layer) not in counters
        ]
        return digest(parts, {*self._shared, *map(id, stack)})
