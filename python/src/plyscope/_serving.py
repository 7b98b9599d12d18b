"""Serves a world to plyscope's `bridge`, over standard input and output.

plyscope has this file built in for football, so it imports nothing but the standard library.
"""

from __future__ import annotations

import contextlib
import json
import math
import os
import sys
import traceback
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

PROTOCOL = 1
# The first steps are made twice, to catch a world that changes its states or has chance of its own.
_STEPS_TESTED = 20

State = TypeVar("State")


class Refusal(SystemExit, ValueError, TypeError, RuntimeError):
    """Says why a world cannot be served. The user gets the message and no traceback.

    As a `SystemExit` it has none outside `serve` either. Handlers of the usual errors for bad input catch it too.
    """


@dataclass
class About:
    """What a world is like."""

    actions: int
    """One more than the highest action."""
    names: Sequence[str] = ()
    """The actions' names, unless they depend on the state."""
    name: str = ""
    players: int = 1
    """1, or 2 in a zero-sum game."""
    simultaneous: bool = False
    """Whether both move at once. The second player's actions are then counted on from `actions`."""
    chance: bool = False
    """Whether a step can have several outcomes."""
    puzzle: bool = False
    """Whether some ends count as solved."""
    max_moves: int = 1000
    rewards: tuple[float, float] | None = None
    """Bounds on one reward."""
    returns: tuple[float, float] | None = None
    """Bounds on their sum."""
    observation: Sequence[int] = ()
    """The shape that a network sees, with channels first."""
    why_no_observation: str | None = None
    """What to tell a user who asks for a network, if `observation` is empty."""


@dataclass
class Facts:
    """What a planner and a viewer need to know of a state."""

    done: bool = False
    solved: bool = False
    player: int = 0
    actions: Sequence[int] | None = None
    """The legal ones in rising order, unless all are."""
    names: Sequence[str] | None = None
    """Their names, if they depend on the state."""
    picture: object = None
    """Text, or rows of cells."""
    key: object = None
    """If given, states with the same key count as one, wherever they are met."""
    value: float | None = None
    """An estimate for the player to move, which planners get with `value=heuristic`."""
    outcome: object = None
    """Tells apart the results of one step under chance. By default it is a digest of the whole state."""
    chance: bool = False
    """Whether the step to this state had chance, in a world whose `About` says that it has none."""


class World(ABC, Generic[State]):
    """A world for plyscope's planners. A state is any object, and a step leaves the one that it starts from alone."""

    _tracks_chance = False
    """Whether it reseeds its own generators, and fills in `outcome` and `chance` of its `Facts`."""

    @abstractmethod
    def about(self) -> About:
        """What it is like."""

    @abstractmethod
    def reset(self, seed: int) -> State:
        """The first state of an episode. Those of earlier episodes are not used again."""

    @abstractmethod
    def step(self, state: State, action: Any, seed: int) -> tuple[State, float]:
        """The next state and the first player's reward. All chance must come from `seed`."""

    def play(self, state: State, action: Any, seed: int) -> tuple[State, float]:
        """The same for a move of the real game, and not of a search."""
        return self.step(state, action, seed)

    @abstractmethod
    def facts(self, state: State) -> Facts:
        """What there is to know of `state`."""

    def observe(self, state: State) -> Sequence[float] | Mapping[int, float] | None:
        """What a network sees: a flat list, or by index the numbers that are not 0."""
        return None

    def draw(self, state: State) -> str | None:
        """A PNG file in base64, to be shown in place of the picture."""
        return None


def checked_step(result: Any) -> tuple[Any, float]:
    """What a world's `step` has returned, if that is a state and a reward."""
    with contextlib.suppress(TypeError):
        if isinstance(result, tuple) and len(result) == 2 and math.isfinite(result[1]):
            return result[0], float(result[1])
    raise Refusal(f"step must return the next state and a finite reward, not {result!r:.100}")


def appearance(facts: Facts) -> str:
    """The facts that belong to a state itself, whatever step led to it, as text to compare."""
    return json.dumps({**vars(facts), "outcome": None, "chance": None}, default=plain)


def _without_none(fields: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}


class _Server(Generic[State]):
    def __init__(self, world: World[State]) -> None:
        self.world = world
        self.states: dict[int, State] = {}
        self.count = 0

    def answer(self, call: dict[str, Any]) -> dict[str, Any]:
        kind = call.get("call")
        if kind == "hello":
            return _without_none({"protocol": PROTOCOL, "lazy_observations": True, **vars(self.world.about())})
        if kind == "reset":
            self.states.clear()
            return self.tell(self.world.reset(call["seed"]), 0.0, {"observe": True, "draw": True, **call})
        if kind == "observe":
            return {"observation": self.world.observe(self.state(call["state"]))}
        if kind != "step":
            raise Refusal(f"{kind!r} is no call of protocol {PROTOCOL}")
        for handle in call.get("release", ()):
            self.states.pop(handle, None)
        return {"states": [self.step(step) for step in call["steps"]]}

    def state(self, handle: int) -> State:
        if handle not in self.states:
            raise Refusal(f"there is no state {handle!r}: it was released, or belongs to an earlier episode")
        return self.states[handle]

    def step(self, asked: dict[str, Any]) -> dict[str, Any]:
        move = self.world.play if asked.get("real") else self.world.step
        state, action, seed = self.state(asked["state"]), asked["action"], asked["seed"]
        before = self.look(state) if self.count <= _STEPS_TESTED else None
        after, reward = checked_step(move(state, action, seed))
        if before is not None:
            if self.look(state) != before:
                raise Refusal("step has changed the state that it started from. Copy that first")
            again, reward_again = checked_step(move(state, action, seed))
            if self.look(again) != self.look(after) or reward_again != reward:
                raise Refusal("step does not repeat. Take all its chance from its seed")
        return self.tell(after, reward, asked)

    def look(self, state: State) -> str:
        return appearance(self.world.facts(state))

    def tell(self, state: State, reward: float, wishes: dict[str, Any]) -> dict[str, Any]:
        self.count += 1
        self.states[self.count] = state
        facts = self.world.facts(state)
        told = {
            "state": self.count,
            "reward": reward,
            **vars(facts),
            "chance": facts.chance or None,
            "observation": self.world.observe(state) if wishes.get("observe") else None,
            "image": self.world.draw(state) if wishes.get("draw") else None,
        }
        return _without_none(told)


def plain(value: Any) -> Any:
    """For JSON: an array or a number of NumPy, JAX or PyTorch as lists and numbers."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, (range, set, frozenset)):
        return list(value)
    return str(value)


def _read_call(line: bytes) -> dict[str, Any]:
    with contextlib.suppress(ValueError):
        if isinstance(call := json.loads(line), dict):
            return call
    raise Refusal(f"a call must be a JSON object, not {line.decode(errors='replace').strip()!r:.100}")


def serve(make_world: Callable[[], World[Any]]) -> None:
    """Answers plyscope until it closes standard input. Whatever else is printed goes to standard error."""
    answers = os.fdopen(os.dup(1), "wb", buffering=1 << 16)
    os.dup2(2, 1)
    encode = json.JSONEncoder(separators=(",", ":"), allow_nan=False, default=plain).encode
    server: _Server[Any] | None = None
    for line in sys.stdin.buffer:
        echo = {}
        try:
            call = _read_call(line)
            echo = _without_none({"id": call.get("id")})
            server = server or _Server(make_world())
            answer = encode(echo | server.answer(call))
        except Refusal as refusal:
            sys.stdout.flush()
            answer = encode(echo | {"error": str(refusal)})
        except Exception as error:  # noqa: BLE001 (whatever the world raises is the user's to see)
            traceback.print_exc()
            sys.stdout.flush()
            answer = encode(echo | {"error": f"{type(error).__name__}: {error}"})
        answers.write(answer.encode() + b"\n")
        answers.flush()
