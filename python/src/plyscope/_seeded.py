"""Holds a user's own `World` to the rule that all chance comes from the seed of a step."""

from __future__ import annotations

import copy
import dis
import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from plyscope import _serving
from plyscope._digest import digest
from plyscope._generators import (
    generators_in,
    global_generators,
    is_generator,
    is_saved_generator,
    packages_of,
    position,
    reachable,
    reseed,
)
from plyscope._serving import About, Facts, Refusal, World, appearance, checked_step

# The first steps of an episode and its real moves get the costly tests.
_STEPS_TESTED = 20
_SEEDS_TRIED = 8

_Move = Callable[[Any, Any, int], tuple[Any, float]]


class _State(NamedTuple):
    inner: Any
    generators: Sequence[Any]
    outcome: str | None = None


def _reads_seed(step: _Move) -> bool:
    """False only if the code of `step` never mentions its seed, which spares it the tests with other seeds."""
    if not inspect.ismethod(step) or not inspect.isfunction(step.__func__) or step.__func__.__code__.co_argcount < 4:
        return True
    code = step.__func__.__code__
    # An instruction may name two variables at once.
    operands = (own.argval if isinstance(own.argval, tuple) else (own.argval,) for own in dis.get_instructions(code))
    return any(code.co_varnames[3] in names for names in operands)


class Seeded(World[_State]):
    """`world`, with the generators in its states reseeded, its outcomes told apart, and undeclared chance reported."""

    _tracks_chance = True

    def __init__(self, world: World[Any]) -> None:
        self._world = world
        self._about = world.about()
        self._reads_seed = _reads_seed(world.step)
        self._skip = {id(world)}
        self._outside: list[Any] = []
        self._found_chance = False
        self._steps = 0
        self._repeats = 0

    def about(self) -> About:
        return self._about

    def reset(self, seed: int) -> _State:
        self._find_outside()
        reseed(self._outside, seed)
        inner = self._world.reset(seed)
        self._find_outside()
        self._found_chance = False
        self._steps = 0
        self._repeats = 0
        return _State(inner, self._generators_in(inner))

    def _generators_in(self, inner: Any) -> list[Any]:
        parts = list(reachable(inner, self._skip))
        if any(map(is_saved_generator, parts)):
            raise Refusal(
                "a state holds the saved state of a random generator, from which a planner would foresee every draw. "
                "Take all chance from the seed of `step`, as with `random.Random(seed)`"
            )
        return [part for part in parts if is_generator(part)]

    def _find_outside(self) -> None:
        self._outside = generators_in([self._world, global_generators()], packages=packages_of([self._world]))

    def step(self, state: _State, action: Any, seed: int) -> tuple[_State, float]:
        self._steps += 1
        is_tested = self._steps <= _STEPS_TESTED
        after, reward = self._move(self._world.step, state, action, seed)
        self._look_for_chance(state, action, seed, (after, reward), _SEEDS_TRIED if is_tested else 1)
        return self._state(after, seed, may_have_generators=is_tested or bool(state.generators)), reward

    def play(self, state: _State, action: Any, seed: int) -> tuple[_State, float]:
        after, reward = self._move(self._world.play, state, action, seed)
        # A world's own `play` may hold surprises on purpose, which its searches are not to model.
        if getattr(type(self._world), "play", None) is World.play:
            self._look_for_chance(state, action, seed, (after, reward), _SEEDS_TRIED)
        return self._state(after, seed, may_have_generators=True), reward

    def _state(self, inner: Any, seed: int, may_have_generators: bool) -> _State:
        generators = self._generators_in(inner) if may_have_generators else ()
        if not (self._about.chance or self._found_chance):
            return _State(inner, generators)
        # A state that cannot be read is merged with no other.
        return _State(inner, generators, digest(inner, self._skip) or f"seed {seed}")

    def _move(self, move: _Move, state: _State, action: Any, seed: int) -> tuple[Any, float]:
        """One move, which may draw from the world's and the global generators only if it seeds them first."""
        reseed(state.generators, seed)
        outside = [generator for generator in self._outside if generator not in state.generators]
        before = [position(generator) for generator in outside]
        result = checked_step(move(state.inner, action, seed))
        if self._repeats < _STEPS_TESTED and (after := [position(generator) for generator in outside]) != before:
            self._repeats += 1
            reseed(state.generators, seed)
            move(state.inner, action, seed)
            if [position(generator) for generator in outside] != after:
                raise Refusal(
                    "step does not repeat: it draws from a generator that it has not seeded. "
                    "Take all its chance from its seed, as with `random.Random(seed)`"
                )
        return result

    def _look_for_chance(self, state: _State, action: Any, seed: int, result: tuple[Any, float], tries: int) -> None:
        if self._about.chance or self._found_chance or not (self._reads_seed or state.generators):
            return

        def look(inner: Any, reward: float) -> tuple[object, str | None]:
            contents = digest(inner, self._skip)
            return (appearance(self._world.facts(inner)), reward), contents

        def look_with(other_seed: int) -> tuple[object, str | None]:
            return look(*self._move(self._world.step, state, action, other_seed))

        first = look(*result)
        for attempt in range(tries):
            other = look_with((seed + self._steps * _SEEDS_TRIED + attempt + 1) % 2**31)
            # Contents that differ under one seed too, such as a serial number, are no sign of chance.
            if other[0] != first[0] or (other != first and look_with(seed) == first):
                self._found_chance = True
                return

    def facts(self, state: _State) -> Facts:
        # A world may hand out one `Facts` for many states.
        facts = copy.copy(self._world.facts(state.inner))
        facts.chance = facts.chance or self._found_chance
        self._found_chance = facts.chance
        if facts.outcome is None and not facts.done:
            facts.outcome = state.outcome
        return facts

    def observe(self, state: _State) -> Sequence[float] | Mapping[int, float] | None:
        return self._world.observe(state.inner)

    def draw(self, state: _State) -> str | None:
        return self._world.draw(state.inner)


def serve(world: World[Any] | Callable[[], World[Any]]) -> None:
    """Answers plyscope until it closes standard input. Whatever else is printed from here on goes to standard error.

    So give it a class or a function, and not the world itself, if making that prints or may fail.
    """

    def make() -> World[Any]:
        made: Any = world() if callable(world) and not isinstance(world, World) else world
        if not hasattr(made, "about"):
            cure = "Wrap a Gymnasium environment in `plyscope.gymnasium.Environment`"
            raise Refusal(f"`serve` needs a `plyscope.World`, not {type(made).__name__}. {cure}")
        served: World[Any] = made if getattr(made, "_tracks_chance", False) else Seeded(made)
        return served

    _serving.serve(make)
