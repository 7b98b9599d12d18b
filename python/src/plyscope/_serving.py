"""Serves a world to plyscope's `bridge`, over standard input and output."""

from __future__ import annotations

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
    """Text, or rows of cells. Outcomes of one step that have the same picture and reward count as one."""
    key: object = None
    """If given, states with the same key count as one, wherever they are met."""
    value: float | None = None
    """An estimate for the player to move, which planners get with `value=heuristic`."""


class World(ABC, Generic[State]):
    """A world for plyscope's planners. A state is any object, and a step leaves the one that it starts from alone."""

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


class _Server(Generic[State]):
    def __init__(self, world: World[State]) -> None:
        self.world = world
        self.states: dict[int, State] = {}
        self.count = 0

    def answer(self, call: dict[str, Any]) -> dict[str, Any]:
        if call["call"] == "hello":
            return {"protocol": PROTOCOL, **vars(self.world.about())}
        if call["call"] == "reset":
            self.states.clear()
            return self.tell(self.world.reset(call["seed"]), 0.0, {"observe": True, "draw": True})
        if call["call"] != "step":
            raise ValueError(f"{call['call']!r} is no call of protocol {PROTOCOL}")
        for name in call.get("release", ()):
            del self.states[name]
        return {"states": [self.step(step) for step in call["steps"]]}

    def step(self, asked: dict[str, Any]) -> dict[str, Any]:
        move = self.world.play if asked.get("real") else self.world.step
        state, action, seed = self.states[asked["state"]], asked["action"], asked["seed"]
        before = self.look(state) if self.count <= _STEPS_TESTED else None
        step: Any = move(state, action, seed)
        if not isinstance(step, tuple) or len(step) != 2 or not math.isfinite(step[1]):
            raise TypeError(f"step must return the next state and a finite reward, not {step!r:.100}")
        if before is not None and self.look(state) != before:
            raise RuntimeError("step has changed the state that it started from. Copy that first")
        if before is not None and (self.look((again := move(state, action, seed))[0]), again[1]) != (
            self.look(step[0]),
            step[1],
        ):
            raise RuntimeError("step does not repeat. Take all its chance from its seed")
        return self.tell(step[0], step[1], asked)

    def look(self, state: State) -> str:
        return json.dumps(vars(self.world.facts(state)), default=plain)

    def tell(self, state: State, reward: float, wishes: dict[str, Any]) -> dict[str, Any]:
        self.count += 1
        self.states[self.count] = state
        told = {
            "state": self.count,
            "reward": float(reward),
            **vars(self.world.facts(state)),
            "observation": self.world.observe(state) if wishes.get("observe") else None,
            "image": self.world.draw(state) if wishes.get("draw") else None,
        }
        return {key: value for key, value in told.items() if value is not None}


def plain(value: Any) -> Any:
    """For JSON: an array or a number of NumPy, JAX or PyTorch as lists and numbers."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, (range, set, frozenset)):
        return list(value)
    return str(value)


def serve(world: World[Any] | Callable[[], World[Any]]) -> None:
    """Answers plyscope until it closes standard input. Whatever else is printed from here on goes to standard error.

    So give it a class or a function, and not the world itself, if making that prints or may fail.
    """
    answers = os.fdopen(os.dup(1), "wb", buffering=1 << 16)
    os.dup2(2, 1)
    encode = json.JSONEncoder(separators=(",", ":"), allow_nan=False, default=plain).encode
    server: _Server[Any] | None = None
    for line in sys.stdin.buffer:
        try:
            server = server or _Server(world if isinstance(world, World) else world())
            answer = encode(server.answer(json.loads(line)))
        except Exception as error:  # noqa: BLE001 (whatever the world raises is the user's to see)
            traceback.print_exc()
            sys.stdout.flush()
            answer = encode({"error": f"{type(error).__name__}: {error}"})
        answers.write(answer.encode() + b"\n")
        answers.flush()
