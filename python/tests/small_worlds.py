"""Small worlds with known right results. `python small_worlds.py EXPRESSION` serves the world that it gives."""

import copy
import os
import pickle
import random
import sys
import types
from functools import partial

import gymnasium
import numpy as np
from gymnasium import spaces, wrappers  # noqa: F401 (expressions use `wrappers`)

import plyscope
from plyscope.gymnasium import Environment

MODULE_GENERATOR = np.random.default_rng(3)


def closure():
    generator = random.Random(3)
    return lambda: generator.random()


# Each makes, at `reset`, what an environment keeps, and draws a number from 0 to 1 with that.
SOURCES = {
    "np_random": (lambda: None, lambda env: env.np_random.random()),
    "Random": (partial(random.Random, 3), lambda env: env.source.random()),
    "Generator": (partial(np.random.default_rng, 3), lambda env: env.source.random()),
    "Philox": (lambda: np.random.Generator(np.random.Philox(3)), lambda env: env.source.random()),
    "RandomState": (partial(np.random.RandomState, 3), lambda env: env.source.rand()),
    "nested": (
        lambda: {"dice": [types.SimpleNamespace(generator=random.Random(3))]},
        lambda env: env.source["dice"][0].generator.random(),
    ),
    "method": (lambda: random.Random(3).random, lambda env: env.source()),
    "closure": (closure, lambda env: env.source()),
    "space": (partial(spaces.Discrete, 100), lambda env: env.source.sample() / 100),
    "action_space": (lambda: None, lambda env: env.action_space.sample() / 2),
    "global": (partial(random.seed, 3), lambda env: random.random()),
    "numpy_global": (partial(np.random.seed, 3), lambda env: np.random.rand()),
    "module": (lambda: None, lambda env: MODULE_GENERATOR.random()),
}
UNSEEDABLE = (lambda: None, lambda env: os.urandom(1)[0] / 256)


class Coins(gymnasium.Env):
    """After `wait` moves of 0, as any other ends the episode, each of twelve coins pays 1 if it is called rightly."""

    def __init__(self, source="np_random", wait=0):
        self.action_space = spaces.Discrete(2)
        self.observation_space = spaces.Discrete(wait + 13)
        self.make, self.toss = SOURCES.get(source, UNSEEDABLE)
        self.wait = wait

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.source = self.make()
        self.time = 0
        return 0, {}

    def step(self, action):
        self.time += 1
        if self.time <= self.wait:
            return self.time, 0.0, action != 0, False, {}
        return self.time, float(int(self.toss(self) < 0.5) == action), self.time == self.wait + 12, False, {}


class PickledCoins(Coins):
    """Its saved state holds its generator, where no walk can find it."""

    def get_state(self):
        return pickle.dumps((self.time, self.source))

    def set_state(self, saved):
        self.time, self.source = pickle.loads(saved)


class Noise(gymnasium.RewardWrapper):
    def __init__(self, env):
        super().__init__(env)
        self.generator = random.Random(3)

    def reward(self, reward):
        return self.generator.randrange(2)


class Cups(gymnasium.Env):
    """Move 0 takes 0.6 and ends. Move 1 hides a ball under cup 0 or 1, which pays 1, while the other costs 1."""

    action_space = spaces.Discrete(2)

    def __init__(self, view):
        self.view = view
        self.observation_space = {
            "large": spaces.Dict({"table": spaces.Box(0, 2, (2000,))}),
            "fine": spaces.Box(0, 1, (1,), np.float64),
            "none": spaces.Discrete(1),
        }[view]

    def observe(self):
        table = np.zeros(2000, np.float32)
        table[1000] = self.ball + 1
        return {"large": {"table": table}, "fine": np.array([(self.ball + 1) * 1e-9]), "none": 0}[self.view]

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.ball = -1
        return self.observe(), {}

    def step(self, action):
        if self.ball >= 0:
            return self.observe(), 1.0 if action == self.ball else -1.0, True, False, {}
        if action == 1:
            self.ball = int(self.np_random.integers(2))
        return self.observe(), 0.6 * (action == 0), action == 0, False, {}


class Bet(gymnasium.Env):
    """Twelve moves of 0 lead to a choice between a sure 1 and a bet that pays 3 but loses 100 with chance `risk`."""

    action_space = spaces.Discrete(2)
    observation_space = spaces.Discrete(14)

    def __init__(self, risk=0.4):
        self.risk = risk

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.time = 0
        return 0, {}

    def step(self, action):
        self.time += 1
        if self.time <= 12:
            return self.time, float(action == 0), action == 1, False, {}
        reward = 1 if action == 0 else -100 if self.np_random.random() < self.risk else 3
        return self.time, reward, True, False, {}


class Ladder(gymnasium.Env):
    """Moves of -1, 0 and 1 on a ladder whose `top` pays 1. Only there does its info tell of success."""

    action_space = spaces.Discrete(3, start=-1)
    observation_space = spaces.Box(-np.inf, np.inf, (1,))

    def __init__(self, top=3):
        self.top = top

    def observe(self):
        return np.array([self.rung], np.float32)

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.rung = 0
        return self.observe(), {}

    def step(self, action):
        self.rung = max(0, self.rung + action)
        is_up = self.rung == self.top
        return self.observe(), float(is_up), is_up, False, {"is_success": True} if is_up else {}


class SavedLadder(Ladder):
    def get_state(self):
        return self.rung

    def set_state(self, rung):
        self.rung = rung


class Mission(gymnasium.Space):
    """A space that Gymnasium cannot flatten, as MiniGrid has."""


VIEWS = {
    "sequence": (spaces.Sequence(spaces.Discrete(9)), lambda rung: (1,) * rung),
    "text": (spaces.Text(12), lambda rung: f"on rung {rung}"),
    "custom": (
        spaces.Dict({"image": spaces.Box(0, 255, (7, 7, 3), np.uint8), "mission": Mission()}),
        lambda rung: {"image": np.full((7, 7, 3), rung, np.uint8), "mission": "climb"},
    ),
    "objects": (Mission(), lambda rung: Mission()),
}


class ViewedLadder(Ladder):
    def __init__(self, view):
        super().__init__()
        self.observation_space, self.view = VIEWS[view]

    def observe(self):
        return self.view(self.rung)


class OwnCups(plyscope.World):
    """`Cups` as a `World`, whose picture never shows the ball."""

    def about(self):
        return plyscope.About(actions=2, chance=True)

    def reset(self, seed):
        return types.SimpleNamespace(ball=None, done=False)

    def step(self, state, action, seed):
        if state.ball is None and action == 1:
            return types.SimpleNamespace(ball=random.Random(seed).randrange(2), done=False), 0
        reward = 0.6 if state.ball is None else 1 if action == state.ball else -1
        return types.SimpleNamespace(ball=state.ball, done=True), reward

    def facts(self, state):
        return plyscope.Facts(done=state.done, picture="two cups")


class OwnCoins(plyscope.World):
    """`Coins` as a `World` that does not declare its chance. Every move leads through the `wait`."""

    def __init__(self, source, wait=0):
        self.source = source
        self.wait = wait

    def about(self):
        return plyscope.About(actions=2)

    def reset(self, seed):
        self.generator = random.Random(seed)
        return {"time": 0, "generator": random.Random(seed) if self.source == "state" else None}

    def step(self, state, action, seed):
        state = copy.deepcopy(state)
        state["time"] += 1
        if state["time"] <= self.wait:
            return state, 0
        if self.source == "seeded global":
            random.seed(seed)
        generators = {"state": state["generator"], "seed": random.Random(seed), "world": self.generator}
        return state, float(generators.get(self.source, random).randrange(2) == action)

    def facts(self, state):
        return plyscope.Facts(done=state["time"] == self.wait + 12, picture=str(state["time"]))


class OwnSavedCoins(OwnCoins):
    """Its state carries a generator as the plain data that `save` makes."""

    def __init__(self, save):
        super().__init__("seed")
        self.save = save

    def reset(self, seed):
        return {**super().reset(seed), "saved": self.save()}


def make(expression):
    world = eval(expression)
    return Environment(world) if isinstance(world, gymnasium.Env) else world


if __name__ == "__main__":
    plyscope.serve(lambda: make(sys.argv[1]))
