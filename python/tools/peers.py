"""The peers' side of `./run bench`. Each run takes one measure, named by its argument, and prints it as JSON."""

from __future__ import annotations

import importlib
import json
import random
import sys
import time
from pathlib import Path
from typing import Any


def resident_bytes() -> int:
    line = next(line for line in Path("/proc/self/status").read_text().splitlines() if line.startswith("VmRSS:"))
    return 1024 * int(line.split()[1])


def go() -> dict[str, float]:
    """OpenSpiel's C++ bot, with one random rollout for a leaf, no solver and no limit on memory."""
    spiel = importlib.import_module("pyspiel")
    game = spiel.load_game("go(board_size=5,komi=0.5,max_game_length=50)")
    bot = spiel.MCTSBot(game, spiel.RandomRolloutEvaluator(1, 0), 0.4, 100_000, 100_000, False, 0, False)
    before, started = resident_bytes(), time.perf_counter()
    root = bot.mcts_search(game.new_initial_state())
    seconds, size = time.perf_counter() - started, resident_bytes() - before
    nodes, waiting = 0, [root]
    while waiting:
        nodes += 1
        waiting += waiting.pop().children
    return {"seconds": seconds, "bytes": size, "nodes": nodes}


def sokoban() -> dict[str, float]:
    """The paper's levels, with the quicker of gym-sokoban's two observations."""
    numpy = importlib.import_module("numpy")
    random.seed(0)
    numpy.random.seed(0)
    env: Any = importlib.import_module("gym_sokoban.envs").SokobanEnv(dim_room=(10, 10), num_boxes=4, reset=False)
    levels, making, stepping = 3, 0.0, 0.0
    actions = [random.randint(1, 4) for _ in range(5000)]
    for _ in range(levels):
        started = time.perf_counter()
        env.reset(render_mode="tiny_rgb_array")
        made = time.perf_counter()
        for action in actions:
            env.step(action, "tiny_rgb_array")
        making, stepping = making + made - started, stepping + time.perf_counter() - made
    return {"levels": levels / making, "steps": levels * len(actions) / stepping}


if __name__ == "__main__":
    print(json.dumps({"go": go, "sokoban": sokoban}[sys.argv[1]]()))
