"""A Gymnasium environment with discrete actions as a world."""

from __future__ import annotations

import copy
import hashlib
import os
import random
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any, NamedTuple

from plyscope._pictures import png
from plyscope._serving import About, Facts, World

_METHODS = (("get_state", "set_state"), ("clone_state", "restore_state"))
_PROBES = 200
_MOST_NUMBERS_SHOWN = 24


class _State(NamedTuple):
    saved: Any
    seen: Any
    done: bool
    solved: bool
    mask: Any
    text: str | None


class Environment(World[_State]):
    """`env` is an environment, or the id of one.

    A state is a deep copy of it, unless `save(env)` and `restore(env, saved)` are given or it has the methods
    `get_state` and `set_state`, or `clone_state` and `restore_state`. `chance` says whether a step can have several
    outcomes, which is otherwise found by trying. The other arguments go to `gymnasium.make`.
    """

    def __init__(
        self,
        env: Any,
        *,
        save: Callable[[Any], Any] | None = None,
        restore: Callable[[Any, Any], object] | None = None,
        chance: bool | None = None,
        names: Sequence[str] = (),
        **arguments: Any,
    ) -> None:
        gymnasium = self._gymnasium = import_module("gymnasium")
        os.environ.setdefault("SDL_VIDEODRIVER", "dummy")
        os.environ.setdefault("SDL_AUDIODRIVER", "dummy")
        if isinstance(env, str):
            env = gymnasium.make(env, disable_env_checker=True, **arguments)
        if not isinstance(env.action_space, gymnasium.spaces.Discrete):
            raise TypeError(f"the actions must be Discrete, and these are {env.action_space}")
        self._name = env.spec.id if env.spec else type(env.unwrapped).__name__
        self._max_moves = env.spec and env.spec.max_episode_steps or About.max_moves
        # plyscope cuts episodes off itself, and its planners do not count on that.
        while isinstance(env, (gymnasium.wrappers.TimeLimit, gymnasium.wrappers.OrderEnforcing)):
            self._max_moves = getattr(env, "_max_episode_steps", self._max_moves)
            env = env.env
        self._env, self._names, self._spaces = env, names, gymnasium.spaces
        self._modes = list(env.metadata.get("render_modes", ()))
        self._save, self._restore = save, restore
        own = next((pair for pair in _METHODS if all(hasattr(env.unwrapped, name) for name in pair)), None)
        if (save is None) != (restore is None):
            raise TypeError("`save` and `restore` need each other")
        if save is None and own is not None:
            self._save = lambda env: getattr(env.unwrapped, own[0])()
            self._restore = lambda env, saved: getattr(env.unwrapped, own[1])(saved)
        if self._save is None and isinstance(env.unwrapped, gymnasium.utils.EzPickle):
            raise TypeError(f"a copy of {self._name} starts afresh, so it needs `save` and `restore`")
        self._chance = True
        self._chance = self._has_chance() if chance is None else chance

    def _has_chance(self) -> bool:
        generator, state = random.Random(0), self.reset(0)
        for probe in range(_PROBES):
            action = generator.choice(self.facts(state).actions or range(self._env.action_space.n))
            first, again, other = (self.step(state, action, seed) for seed in (2 * probe, 2 * probe, 2 * probe + 1))
            looks = [(self._digest(step[0]), step[0].done, step[1]) for step in (first, again, other)]
            if looks[0] != looks[1]:
                raise RuntimeError(
                    f"a step of {self._name} does not repeat: its copies lose something, or it has chance that does "
                    "not come from its `np_random`"
                )
            if looks[0] != looks[2]:
                return True
            state = self.reset(probe) if first[0].done else first[0]
        return False

    def about(self) -> About:
        space = self._env.observation_space
        shape = (space.shape[2], *space.shape[:2]) if self._is_image() else (self._spaces.flatdim(space),)
        return About(
            name=self._name,
            actions=int(self._env.action_space.n),
            names=self._names or self._own_names(),
            chance=self._chance,
            max_moves=self._max_moves,
            observation=shape,
        )

    def _own_names(self) -> Sequence[str]:
        meanings = getattr(self._env.unwrapped, "get_action_meanings", None)
        return meanings() if meanings else ()

    def _is_image(self) -> bool:
        shape = self._env.observation_space.shape
        return shape is not None and len(shape) == 3 and shape[2] <= 4

    def _loaded(self, saved: Any) -> Any:
        if self._restore is not None:
            self._restore(self._env, saved)
            return self._env
        # Spaces and tables of transitions never change, and copying them would take most of the time.
        core = saved.unwrapped
        fixed = (core.action_space, core.observation_space, core.spec, getattr(core, "P", None), core.np_random)
        return copy.deepcopy(saved, {id(own): own for own in fixed})

    def _state(self, env: Any, seen: Any, done: bool, info: dict[str, Any]) -> _State:
        saved = env if self._save is None else self._save(env)
        text = self._render(env, "ansi") if "ansi" in self._modes else None
        return _State(saved, copy.deepcopy(seen), done, bool(info.get("is_success")), info.get("action_mask"), text)

    def reset(self, seed: int) -> _State:
        seen, info = self._env.reset(seed=seed)
        return self._state(self._env if self._save else self._loaded(self._env), seen, False, info)

    def step(self, state: _State, action: Any, seed: int) -> tuple[_State, float]:

        env = self._loaded(state.saved)
        if self._chance:
            env.unwrapped.np_random = import_module("numpy").random.default_rng(seed)
        seen, reward, terminated, truncated, info = env.step(int(env.action_space.start) + action)
        return self._state(env, seen, bool(terminated or truncated), info), float(reward)

    def _numbers(self, state: _State) -> Any:
        return self._spaces.flatten(self._env.observation_space, state.seen)

    def _digest(self, state: _State) -> str:
        return hashlib.blake2b(self._numbers(state).tobytes(), digest_size=8).hexdigest()

    def facts(self, state: _State) -> Facts:
        legal = None if state.mask is None else [action for action, is_legal in enumerate(state.mask) if is_legal]
        is_numbered = isinstance(self._env.observation_space, self._spaces.Discrete)
        return Facts(
            done=state.done,
            solved=state.solved,
            actions=legal or None,
            picture=state.text or self._described(state),
            key=f"{state.seen} {state.done}" if is_numbered else None,
        )

    def _described(self, state: _State) -> str:
        seen = state.seen
        if not hasattr(seen, "size") or seen.ndim == 0:
            return f"observation\n{seen}"
        if seen.size > _MOST_NUMBERS_SHOWN:
            return f"observation\n{self._digest(state)}"
        return "observation\n" + "\n".join(f"{number: .5f}" for number in seen.ravel().tolist())

    def observe(self, state: _State) -> Sequence[float]:
        if self._is_image():
            scale = 255.0 if state.seen.dtype.name == "uint8" else 1.0
            pixels: list[float] = (state.seen.transpose(2, 0, 1) / scale).ravel().tolist()
            return pixels
        numbers: list[float] = self._numbers(state).astype(float).tolist()
        return numbers

    def draw(self, state: _State) -> str | None:
        if "rgb_array" not in self._modes:
            return None
        try:
            # Drawing leaves things in an environment that cannot be copied, so this copy is not kept.
            pixels = self._render(self._loaded(state.saved), "rgb_array")
        except self._gymnasium.error.DependencyNotInstalled:
            self._modes.remove("rgb_array")
            return None
        return None if pixels is None else png(pixels)

    @staticmethod
    def _render(env: Any, mode: str) -> Any:
        core = env.unwrapped
        before, core.render_mode = core.render_mode, mode
        try:
            return core.render()
        finally:
            core.render_mode = before
