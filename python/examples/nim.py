"""A world of your own. Two players take one to three sticks in turn, and whoever takes the last wins.

plyscope eval --env 'bridge:command=python nim.py' --planner mcts --opponent random
"""

from typing import Any

import plyscope

State = tuple[int, int]
"""The sticks that are left, and the player to move."""


class Nim(plyscope.World[State]):
    def about(self) -> plyscope.About:
        return plyscope.About(name="Nim", players=2, actions=3, names=["take 1", "take 2", "take 3"], returns=(-1, 1))

    def reset(self, seed: int) -> State:
        return 10, 0

    def step(self, state: State, action: Any, seed: int) -> tuple[State, float]:
        sticks, player = state[0] - action - 1, state[1]
        return (sticks, 1 - player), 0 if sticks else 1 - 2 * player

    def facts(self, state: State) -> plyscope.Facts:
        sticks, player = state
        return plyscope.Facts(done=not sticks, player=player, actions=range(min(sticks, 3)), picture=["|" * sticks])


if __name__ == "__main__":
    plyscope.serve(Nim)
