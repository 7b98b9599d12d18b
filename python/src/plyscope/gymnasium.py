"""A Gymnasium environment with discrete actions as a world."""

from __future__ import annotations

import copy
import inspect
import io
import math
import os
import random
import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from plyscope._digest import digest
from plyscope._generators import code_blocks, packages_of, position, reachable, reseed
from plyscope._libraries import require
from plyscope._observations import Inputs, described
from plyscope._pictures import png
from plyscope._serving import About, Facts, Refusal, World
from plyscope._snapshots import Snapshots, is_toy_text, layers

_PROBES = 200
_PROBES_IF_DECLARED = 10
_MOST_RESULTS_KEPT = 100_000
# These only check or film, and would do so for every step of a search.
_LEFT_OUT = ("OrderEnforcing", "PassiveEnvChecker", "RecordVideo", "RenderCollection", "HumanRendering")


class _State(NamedTuple):
    saved: Any
    seen: Any
    done: bool
    solved: bool
    legal: list[int] | None
    text: str | None
    contents: str | None
    """A digest of all that later steps depend on, if it can be read."""
    moves: int = 0
    reward: float = 0.0
    outcome: str | None = None
    """It tells apart the results of the step to here, if that had chance."""
    is_out_of_time: bool = False


def _make(gymnasium: Any, name: str, arguments: dict[str, Any]) -> Any:
    if name.count(":") > 1 or name.startswith((":", ".")):
        raise Refusal(f"`{name}` is no id of an environment, as `CartPole-v1` or `PACKAGE:Maze-v0` are")
    try:
        # Gymnasium warns of an old version before it refuses it with the same words.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)
            return gymnasium.make(name, **{"disable_env_checker": True, **arguments})
    except gymnasium.error.NameNotFound as error:
        hint = "" if "Did you mean" in str(error) else f" If a package registers it, write `PACKAGE:{name}`."
        raise Refusal(f"{error}{hint}") from error
    except (gymnasium.error.Error, ModuleNotFoundError) as error:
        raise Refusal(str(error)) from error
    except (TypeError, ValueError, LookupError, AssertionError) as error:
        if not arguments:
            raise
        given = " ".join(f"{key}={value}" for key, value in arguments.items())
        cause = str(error).partition(" was raised from")[0]
        raise Refusal(f"{name} cannot be made with {given}: {type(error).__name__}: {cause}") from error


def _without_idle_wrappers(gymnasium: Any, env: Any) -> Any:
    left_out = [getattr(gymnasium.wrappers, name) for name in _LEFT_OUT]
    *wrappers, env = layers(env)
    for wrapper in reversed(wrappers):
        if type(wrapper) not in left_out:
            wrapper.env = env
            env = wrapper
    while type(env) is gymnasium.wrappers.TimeLimit:
        env = env.env
    return env


def _has_certain_table(core: Any) -> bool:
    """Whether it is a tabular environment of Gymnasium's in which each action has one result."""
    if not is_toy_text(core) or not hasattr(core, "P"):
        return False
    moves = (transitions for row in core.P.values() for transitions in row.values())
    return all(len({tuple(result) for probability, *result in move if probability > 0}) == 1 for move in moves)


def _mentions_success(env: Any) -> bool:
    """Whether its code has the key `is_success`, which many environments set only at an end that probes never reach."""
    for value in reachable(env, packages=packages_of(layers(env))):
        for block in code_blocks(value.__code__) if inspect.isfunction(value) else ():
            # The keys of a dictionary may be compiled to one tuple.
            if any("is_success" in (own if isinstance(own, tuple) else (own,)) for own in block.co_consts):
                return True
    return False


class Environment(World[_State]):
    """`env` is an environment, or the id of one.

    A state is a deep copy of it, unless `save(env)` and `restore(env, saved)` are given or it has the methods
    `get_state` and `set_state`, or `clone_state` and `restore_state`. `chance` says whether a step can have several
    outcomes, which is otherwise true of any step that draws a random number. The other arguments go to
    `gymnasium.make`.
    """

    _tracks_chance = True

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
        gymnasium = self._gymnasium = require("gymnasium", "gymnasium")
        os.environ.setdefault("SDL_VIDEODRIVER", "dummy")
        os.environ.setdefault("SDL_AUDIODRIVER", "dummy")
        os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
        if chance not in (None, True, False):
            raise Refusal(f"`chance` must be true or false, not {chance!r}")
        if isinstance(env, str):
            env = _make(gymnasium, env, arguments)
        if not hasattr(env, "unwrapped") or isinstance(env, gymnasium.vector.VectorEnv):
            raise Refusal(f"this must be a single Gymnasium environment or its id, not {type(env).__name__}")
        if not isinstance(actions := getattr(env, "action_space", None), gymnasium.spaces.Discrete):
            raise Refusal(f"the actions must be Discrete, and these are {actions}")
        if env.unwrapped.render_mode == "human":
            raise Refusal(
                "`render_mode=human` would show every step of a search. Leave it out: plyscope draws the game"
            )
        self._name = env.spec.id if env.spec else type(env.unwrapped).__name__
        limits = [limit._max_episode_steps for limit in self._time_limits(env)]
        self._max_moves = min(limits, default=env.spec and env.spec.max_episode_steps or About.max_moves)
        self._env = env = _without_idle_wrappers(gymnasium, env)
        self._names = names
        self._modes = list(env.metadata.get("render_modes", ()))
        self._snapshots = Snapshots(env, self._name, save, restore)
        space = getattr(env, "observation_space", None)
        self._has_keys = isinstance(space, gymnasium.spaces.Discrete)
        self._is_puzzle = _mentions_success(env)
        self._has_certain_table = _has_certain_table(env.unwrapped)
        self._results: dict[tuple[str, int, int], str | None] = {}
        self._declared_chance = chance
        self._chance = bool(chance)
        start = self.reset(0)
        self._inputs = Inputs(space, start.seen)
        self._probe(start)

    def _time_limits(self, env: Any) -> list[Any]:
        return [layer for layer in layers(env) if isinstance(layer, self._gymnasium.wrappers.TimeLimit)]

    def _probe(self, state: _State) -> None:
        """Plays at random, to find chance and `is_success` before `hello`, and to see that steps repeat."""
        generator = random.Random(0)
        for probe in range(_PROBES if self._declared_chance is None else _PROBES_IF_DECLARED):
            action = generator.choice(state.legal or range(self._env.action_space.n))
            after, reward = self.step(state, action, probe)
            again, reward_again = self.step(state, action, probe)
            if self._result(after, reward) != self._result(again, reward_again):
                raise self._does_not_repeat()
            # It keeps something like the time of day, so no two states would have the same key.
            self._has_keys &= after.contents == again.contents
            self._chance |= after.outcome is not None
            state = self.reset(probe) if after.done or after.moves >= self._max_moves else after

    def _does_not_repeat(self) -> Refusal:
        return Refusal(
            f"a step of {self._name} does not repeat: its snapshots lose something, or it has chance that cannot be "
            "seeded. Draw from its `np_random`"
        )

    @staticmethod
    def _result(state: _State, reward: float) -> str | None:
        return digest((state.seen, state.done, state.solved, state.legal, reward))

    def about(self) -> About:
        return About(
            name=self._name,
            actions=int(self._env.action_space.n),
            names=self._names or self._own_names(),
            chance=self._chance,
            puzzle=self._is_puzzle,
            max_moves=self._max_moves,
            observation=self._inputs.shape,
            why_no_observation=self._inputs.problem,
        )

    def _own_names(self) -> Sequence[str]:
        start, count = int(self._env.action_space.start), int(self._env.action_space.n)
        meanings: list[str] = getattr(self._env.unwrapped, "get_action_meanings", list)()
        # A wrapper may offer other actions than those that the environment names.
        if len(meanings) == count:
            return meanings
        return [str(action) for action in range(start, start + count)] if start else ()

    def _state(self, env: Any, seen: Any, done: bool, info: dict[str, Any]) -> _State:
        self._is_puzzle |= "is_success" in info
        mask = info.get("action_mask")
        legal = None if mask is None else [action for action, is_legal in enumerate(mask) if is_legal]
        text = self._render(env, "ansi") if "ansi" in self._modes else None
        if isinstance(text, io.StringIO):
            text = text.getvalue()
        saved = self._snapshots.save(env)
        contents = "over" if done else self._snapshots.digest(saved)
        return _State(saved, copy.deepcopy(seen), done, bool(info.get("is_success")), legal, text, contents)

    def reset(self, seed: int) -> _State:
        self._results.clear()
        env, seen, info = self._snapshots.reset(seed)
        return self._state(env, seen, False, info)

    def step(self, state: _State, action: Any, seed: int) -> tuple[_State, float]:
        env = self._snapshots.load(state.saved)
        generators = self._snapshots.generators(env)
        reseed(generators, seed)
        before = None if self._chance else self._positions_without_chance(generators, seed)
        result, is_out_of_time = self._step_without_limits(env, int(self._env.action_space.start) + action)
        has_drawn = before is None or [position(generator) for generator in generators] != before
        seen, reward, terminated, truncated, info = result
        reward = float(reward)
        after = self._state(env, seen, bool(terminated or truncated), info)
        outcome = None
        if self._had_chance(state, action, after, reward, has_drawn):
            # A state that cannot be read is merged with no other.
            outcome = f"{after.contents or seed} {self._result(after, reward) or seed}"
        after = after._replace(moves=state.moves + 1, reward=reward, outcome=outcome, is_out_of_time=is_out_of_time)
        return after, reward

    def _positions_without_chance(self, generators: list[Any], seed: int) -> list[object]:
        """Where the generators stand after a step that has no chance."""
        if not self._has_certain_table:
            return [position(generator) for generator in generators]
        # It draws one number to pick a transition, even where there is only one.
        generators[0].random()
        positions = [position(generator) for generator in generators]
        reseed(generators[:1], seed)
        return positions

    def _step_without_limits(self, env: Any, action: int) -> tuple[Any, bool]:
        """The result of `env.step`, and whether a time limit has run out. Planners do not see the cut-off."""
        limits = [(limit, limit._max_episode_steps) for limit in self._time_limits(env)]
        for limit, _ in limits:
            limit._max_episode_steps = math.inf
        try:
            result = env.step(action)
        finally:
            for limit, steps in limits:
                limit._max_episode_steps = steps
        if not isinstance(result, tuple) or len(result) != 5:
            raise Refusal(f"a step of {self._name} must return observation, reward, terminated, truncated and info")
        return result, any(limit._elapsed_steps >= steps for limit, steps in limits)

    def _had_chance(self, state: _State, action: int, after: _State, reward: float, has_drawn: bool) -> bool:
        if has_drawn and (self._chance or self._declared_chance is None):
            return True
        if state.contents is None:
            return False
        # A move that comes out differently than before has chance from a source that was not found, or was denied.
        if len(self._results) >= _MOST_RESULTS_KEPT:
            self._results.clear()
        result = self._result(after, reward)
        differs = self._results.setdefault((state.contents, state.moves, action), result) != result
        if differs and not has_drawn:
            raise self._does_not_repeat()
        return differs

    def play(self, state: _State, action: Any, seed: int) -> tuple[_State, float]:
        after, reward = self.step(state, action, seed)
        # plyscope cuts the episode off at `max_moves`. A limit under a wrapper that repeats actions runs out sooner,
        # and success at the last move counts only in a state that is done.
        ends_early = after.is_out_of_time and after.moves < self._max_moves
        succeeds_at_limit = after.solved and after.moves == self._max_moves
        return after._replace(done=after.done or ends_early or succeeds_at_limit), reward

    def facts(self, state: _State) -> Facts:
        key = None
        if self._has_keys and state.contents is not None:
            # A key overrides all else, so it must tell apart outcomes that differ only in their reward.
            reward = 0.0 if state.outcome is None else state.reward
            key = f"{state.seen} {state.done} {state.solved} {state.legal} {reward} {state.contents}"
        return Facts(
            done=state.done,
            solved=state.solved,
            actions=state.legal or None,
            picture=state.text or f"observation\n{described(state.seen)}",
            key=key,
            outcome=state.outcome,
            chance=state.outcome is not None and not self._chance,
        )

    def observe(self, state: _State) -> Sequence[float] | None:
        return None if self._inputs.problem else self._inputs.numbers(state.seen)

    def draw(self, state: _State) -> str | None:
        if "rgb_array" not in self._modes:
            return None
        try:
            # Drawing leaves things in an environment that cannot be copied, so this copy is not kept.
            pixels = self._render(self._snapshots.load(state.saved), "rgb_array")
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
