"""OpenSpiel: the trees of its MCTS, and its games as worlds."""

from __future__ import annotations

import difflib
import math
import os
import random
from collections import deque
from collections.abc import Sequence
from typing import Any

from plyscope._digest import digest
from plyscope._libraries import require
from plyscope._lines import Lines, Target
from plyscope._serving import About, Facts, Refusal, World


def _players(game: Any, error: type[Exception] = ValueError) -> int:
    kind = game.get_type()
    count: int = game.num_players()
    if count > 2 or count == 2 and kind.utility.name not in ("ZERO_SUM", "CONSTANT_SUM"):
        raise error(f"{kind.short_name} is neither for one player nor a zero-sum game for two")
    return count


def snapshot(root: Any, state: Any, target: Target, *, title: str | None = None, c: float | None = None) -> None:
    """Writes the tree that `bot.mcts_search(state)` gave, from either the Python or the C++ `MCTSBot`.

    With the bot's `uct_c` as `c`, plyscope shows each move's bonus.
    """
    game, agent = state.get_game(), state.current_player()
    low, high = game.min_utility(), game.max_utility()
    if agent < 0:
        raise ValueError("the search must start where a player is to move")
    # The two players' returns add up to this, which the bounds must tell.
    whole = (game.utility_sum() or 0.0) if _players(game) == 2 else low + high
    bounds = (min(low, whole - high), max(high, whole - low))
    header = {"title": title or game.get_type().long_name, "planner": "OpenSpiel's MCTS", "players": _players(game)}
    lines = Lines(target, {**header, "returns": bounds, "formula": None if c is None else "uct", "c": c})
    best, chosen, count = root.best_child().action if root.children else None, None, 0
    # A node keeps the returns of whoever has moved to it. Below chance that is the last player to have moved.
    waiting: deque[tuple[Any, Any, int | None, str | None, int]] = deque([(root, state, None, None, agent)])
    try:
        while waiting:
            node, here, parent, name, owner = waiting.popleft()
            total = node.total_reward if owner == agent else whole * node.explore_count - node.total_reward
            line = {"id": count, "parent": parent, "action": name, "prior": node.prior, "state": str(here)}
            mover = here.current_player()
            kind = {"terminal": here.is_terminal(), "chance": here.is_chance_node(), "player": max(mover, 0)}
            lines.write({**line, **kind, "visits": node.explore_count, "total": total})
            if parent == 0 and node.action == best:
                chosen = count
            for child in sorted(node.children, key=lambda child: child.action):
                name = here.action_to_string(mover, child.action)
                waiting.append((child, here.child(child.action), count, name, owner if mover < 0 else mover))
            count += 1
        if chosen is not None:
            lines.write({"event": "choose", "id": chosen})
    finally:
        lines.close()


def _load(text: str) -> Any:
    pyspiel = require("pyspiel", "open-spiel")
    name = text.partition("(")[0]
    if name not in pyspiel.registered_names():
        close = difflib.get_close_matches(name, pyspiel.registered_names(), n=1)
        raise Refusal(f"OpenSpiel has no game `{name}`" + (f". Did you mean `{close[0]}`?" if close else ""))
    # OpenSpiel's C++ prints each error as well as raising it, and the user would read it twice.
    standard_error = os.dup(2)
    try:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        game = pyspiel.load_game(text)
        # Some games check their parameters only here.
        game.new_initial_state()
        return game
    except (RuntimeError, ValueError, IndexError) as error:
        raise Refusal(f"OpenSpiel cannot load `{text}`: {' '.join(str(error).split())}") from error
    finally:
        os.dup2(standard_error, 2)
        os.close(standard_error)


class Game(World[Any]):
    """A game of perfect information, for one player or zero-sum for two. `game` may be a name with parameters."""

    _tracks_chance = True

    def __init__(self, game: Any) -> None:
        self._game = _load(game) if isinstance(game, str) else game
        kind = self._kind = self._game.get_type()
        if kind.information.name == "IMPERFECT_INFORMATION":
            raise Refusal(f"{kind.short_name} hides things from its players, and a planner here would see them")
        if kind.chance_mode.name == "SAMPLED_STOCHASTIC":
            raise Refusal(f"{kind.short_name} has a generator of its own, whose draws a planner here would foresee")
        if kind.dynamics.name == "MEAN_FIELD":
            raise Refusal(f"{kind.short_name} is a mean-field game, whose moves depend on a population")
        self._players = _players(self._game, Refusal)
        self._has_chance: bool = kind.chance_mode.name != "DETERMINISTIC"
        self._at_once = kind.dynamics.name == "SIMULTANEOUS" and self._players == 2
        self._actions: int = self._game.num_distinct_actions()

    def about(self) -> About:
        shape = self._game.observation_tensor_shape() if self._kind.provides_observation_tensor else ()
        low, high = self._game.min_utility(), self._game.max_utility()
        reach = (high - low) / 2
        return About(
            name=self._kind.long_name,
            actions=self._actions,
            players=self._players,
            simultaneous=self._at_once,
            chance=self._has_chance,
            max_moves=max(1, min(self._game.max_game_length(), 1_000_000)),
            returns=None if math.isinf(reach) else (-reach, reach) if self._players == 2 else (low, high),
            observation=shape if len(shape) <= 3 else (math.prod(shape),),
        )

    def reset(self, seed: int) -> Any:
        return self._past_chance(self._game.new_initial_state(), seed)

    def step(self, state: Any, action: Any, seed: int) -> tuple[Any, float]:
        after = state.clone()
        if state.is_simultaneous_node():
            after.apply_actions([action[0], action[1] - self._actions] if self._at_once else [action])
        else:
            after.apply_action(action)
        after = self._past_chance(after, seed)
        return after, self._lead(after) - self._lead(state)

    def _lead(self, state: Any) -> float:
        """The first player's return so far, which in a game for two is 0 for a tie."""
        returns: list[float] = state.returns()
        return returns[0] if self._players == 1 else (returns[0] - returns[1]) / 2

    @staticmethod
    def _past_chance(state: Any, seed: int) -> Any:
        if state.is_chance_node():
            generator = random.Random(seed)
            while state.is_chance_node():
                outcomes, chances = zip(*state.chance_outcomes(), strict=True)
                state.apply_action(generator.choices(outcomes, chances)[0])
        return state

    def facts(self, state: Any) -> Facts:
        if state.is_terminal():
            return Facts(done=True, picture=str(state))
        mover = max(state.current_player(), 0)
        moves = [
            (player, own) for player in ((0, 1) if self._at_once else (mover,)) for own in self._legal(state, player)
        ]
        return Facts(
            player=mover,
            actions=[own + player * self._actions * self._at_once for player, own in moves],
            names=[state.action_to_string(player, own) for player, own in moves],
            picture=str(state),
            # A state's text may leave out what chance did, such as the roll of a die. Its history never does.
            outcome=digest(str(state.history())) if self._has_chance else None,
        )

    @staticmethod
    def _legal(state: Any, player: int) -> list[int]:
        return sorted(set(state.legal_actions(player)))

    def observe(self, state: Any) -> Sequence[float] | None:
        if not self._kind.provides_observation_tensor:
            return None
        numbers: list[float] = state.observation_tensor(max(state.current_player(), 0))
        return numbers
