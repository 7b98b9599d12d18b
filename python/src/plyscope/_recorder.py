"""Records a search from its own node objects."""

from __future__ import annotations

import atexit
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, Literal, TypedDict
from warnings import warn

from plyscope._lines import Lines, Target

Field = str | Callable[[Any], Any] | None
"""How to get something of a node: the name of an attribute, method or key, or a function. None leaves it out."""

# The names that are tried for a field that the user does not name.
_USUAL = {
    "children": ("children", "child_nodes", "childNodes"),
    "visits": ("visits", "visit_count", "num_visits", "n_visits", "N", "n"),
    "total": ("total", "value_sum", "total_value", "total_reward", "wins", "W", "w"),
    "value": ("value", "mean", "Q", "q"),
    "action": ("action", "move"),
    "prior": ("prior", "P"),
    "state": ("state",),
    "reward": ("reward",),
    "player": ("player", "to_play"),
    "terminal": ("terminal", "is_terminal"),
    "solved": ("solved",),
    "chance": ("is_chance",),
    "estimate": ("estimate",),
}
_ABSENT = object()


class _Fields(TypedDict):
    """The fields of a line that can change once a node is in the tree."""

    state: Any
    reward: Any
    player: Any
    terminal: bool | None
    solved: bool | None


def _look_up(node: Any, name: str) -> Any:
    found = node.get(name, _ABSENT) if isinstance(node, Mapping) else getattr(node, name, _ABSENT)
    return found() if callable(found) and hasattr(found, "__self__") else found


def _flag(value: Any) -> bool | None:
    return None if value is None else bool(value)


class Recorder:
    """Writes a search to `target` as it goes. `plyscope FILE` follows it, and `plyscope check FILE` tests it.

    `side` says whose values a node keeps in a game for two: the `root`'s player's, the `mover`'s who is to move at the
    node, the `parent`'s who has moved to it, or the `first` player's. `returns` are the lowest and the highest return.
    With `formula` and `c` the selections are checked too, and with `choose` the move played.

    `fields` say how to read a node: `children`, `visits`, `total` or `value`, `action`, `prior`, `state`, `reward`,
    `player`, `terminal`, `solved`, `chance` and `estimate`. Those left out are looked for under their usual names.
    """

    def __init__(
        self,
        target: Target,
        *,
        title: str | None = None,
        planner: str | None = None,
        world: str | None = None,
        players: Literal[1, 2] | None = None,
        side: Literal["root", "mover", "parent", "first"] = "root",
        returns: tuple[float, float] | None = None,
        discount: float = 1.0,
        includes_reward: bool = False,
        formula: Literal["uct", "puct", "greedy"] | None = None,
        c: float | None = None,
        choose: Literal["visits", "value"] | None = None,
        **fields: Field,
    ) -> None:
        for name in fields.keys() - _USUAL.keys():
            raise TypeError(f"{name!r} is no setting, and no field of a node. The fields are {', '.join(_USUAL)}")
        if formula not in ("uct", "puct", "greedy", None) or side not in ("root", "mover", "parent", "first"):
            raise ValueError("formula must be uct, puct or greedy, and side must be root, mover, parent or first")
        if formula in ("uct", "puct") and c is None:
            raise TypeError(f"formula={formula!r} needs its constant c")
        if players is None and (side != "root" or fields.get("player") is not None):
            players = 2
        if fields.get("value") is not None:
            fields.setdefault("total", None)
        header = {"title": title, "planner": planner, "world": world, "players": players, "side": side}
        header_rest = {"returns": returns, "discount": discount, "includes_reward": includes_reward}
        self._lines = Lines(target, {**header, **header_rest, "formula": formula, "c": c, "choose": choose})
        self._fields = fields if players == 2 else {**fields, "player": None}
        # Players may be called anything. The first that is met is the first player, unless their numbers matter.
        self._players: list[Any] = [0, 1] if side == "first" or world else []

        self._root: Any = None
        # By the identity of each node: the node itself, which keeps that unique, and its number.
        self._nodes: dict[int, tuple[Any, int]] = {}
        self._edges: set[tuple[int, int]] = set()
        self._unvisited: dict[int, _Fields] = {}
        atexit.register(self.close)

    def begin(self, root: Any) -> None:
        """Starts the search for a move. What is below `root` already is written too."""
        for field in ("children", "visits"):
            if field not in self._fields and all(_look_up(root, name) is _ABSENT for name in _USUAL[field]):
                warn(f"a {type(root).__name__} has no {field} by a usual name. Say where, with {field}=…", stacklevel=2)
        self._root, self._nodes, self._edges, self._unvisited = root, {}, set(), {}
        self._write_node(root, None, None, with_stats=True)
        self._write_below([root], set())

    def backed_up(
        self,
        path: Sequence[Any],
        value: float | None = None,
        *,
        player: Any = None,
        source: Literal["estimate", "rollout", "terminal"] | None = None,
    ) -> None:
        """Call it after each backup, with the nodes from the root to the leaf, and the value that the leaf was given.

        That value is `player`'s, as nodes call their players, or else from the side that the leaf keeps its own from.
        """
        if self._root is None:
            raise RuntimeError("call begin(root) before the first pass")
        if not isinstance(path, Sequence):
            raise TypeError("path must be a list of the nodes from the root down to the leaf")
        if player is not None and self._get(self._root, "player") is None:
            raise ValueError(
                "player=… needs to know who is to move at each node: give the Recorder players=2 and player=…"
            )
        path = list(path) if path and path[0] is self._root else [self._root, *path]
        self._write_below(path, {id(node) for node in path})
        for parent, node in pairwise(path):
            if (id(parent), id(node)) not in self._edges:
                raise ValueError("a path goes from the root down to the leaf, and each node is a child of the last")
            before = self._unvisited.pop(id(node), None)
            # Many planners play a move only when they first go down it.
            if before is not None and before != (now := self._changing(node)):
                self._lines.write({"id": self._number(node), "parent": self._number(parent), **now})
        stats = [self._stats(node) for node in path]
        columns = {key: [own.get(key) for own in stats] for key in ("visits", "total", "value")}
        told = {key: column if any(own is not None for own in column) else None for key, column in columns.items()}
        line = {"event": "pass", "path": [self._number(node) for node in path], "value": value}
        self._lines.write(
            {
                **line,
                "player": self._player(player),
                "source": source,
                "visits": told["visits"],
                "totals": told["total"],
                "values": told["value"],
            }
        )

    def chose(self, move: Any, reward: float | None = None) -> None:
        """Ends the search with the move to play: one of the root's children, or its action."""
        children = list(self._children(self._root)) if self._root is not None else []
        chosen = [child for _, child in children if child is move] or [
            child for key, child in children if self._action(key, child) == self._spelled(move)
        ]
        if not chosen:
            raise ValueError(f"{move!r} is neither a child of the root nor the action of one")
        self._write_below([self._root], set())
        self._lines.write({"event": "choose", "id": self._number(chosen[0]), "reward": reward})

    def new_episode(self) -> None:
        """Makes the next search the first of another episode."""
        self._lines.write({"event": "episode"})

    def close(self) -> None:
        """Ends the file. It is done at exit if you do not."""
        self._lines.close()
        atexit.unregister(self.close)

    def __enter__(self) -> Recorder:  # noqa: PYI034 (Python 3.10 has no Self)
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _get(self, node: Any, field: str) -> Any:
        if field not in self._fields:
            usual = (_look_up(node, name) for name in _USUAL[field])
            return next((found for found in usual if found is not _ABSENT), None)
        how = self._fields[field]
        found = _look_up(node, how) if isinstance(how, str) else how and how(node)
        if found is _ABSENT:
            raise AttributeError(f"{field}={how!r}, but a {type(node).__name__} has no such attribute")
        return found

    def _children(self, node: Any) -> Iterator[tuple[Any, Any]]:
        """Each with its key, if they are kept in a mapping."""
        children = self._get(node, "children")
        pairs = children.items() if isinstance(children, Mapping) else ((None, child) for child in children or ())
        return ((key, child) for key, child in pairs if child is not None)

    @staticmethod
    def _spelled(action: Any) -> int | str | None:
        if hasattr(action, "__index__") and not hasattr(action, "name"):
            return int(action)
        return None if action is None else str(getattr(action, "name", action))

    def _action(self, key: Any, node: Any) -> int | str | None:
        is_own = key is None or "action" in self._fields
        return self._spelled(self._get(node, "action") if is_own else key)

    def _player(self, name: Any) -> int | None:
        if name is not None and name not in self._players:
            if len(self._players) == 2:
                raise ValueError(f"{name!r} is a third player, beside {self._players[0]!r} and {self._players[1]!r}")
            self._players.append(name)
        return None if name is None else self._players.index(name)

    def _number(self, node: Any) -> int:
        return self._nodes.setdefault(id(node), (node, len(self._nodes)))[1]

    def _stats(self, node: Any) -> dict[str, Any]:
        visits, total = self._get(node, "visits"), self._get(node, "total")
        if total is not None and visits is not None:
            return {"visits": visits, "total": total}
        # A mean that is worked out when it is asked for may divide by zero.
        return {"visits": visits, "value": 0.0 if visits == 0 else self._get(node, "value")}

    def _changing(self, node: Any) -> _Fields:
        state = self._get(node, "state")
        return {
            "state": state.tolist() if hasattr(state, "tolist") else state,
            "reward": self._get(node, "reward"),
            "player": self._player(self._get(node, "player")),
            "terminal": _flag(self._get(node, "terminal")),
            "solved": _flag(self._get(node, "solved")) or None,
        }

    def _write_node(self, node: Any, parent: Any, key: Any, with_stats: bool) -> None:
        changing, stats = self._changing(node), self._stats(node) if with_stats else {}
        line = {"id": self._number(node), **changing, **stats, "estimate": self._get(node, "estimate")}
        if parent is not None:
            line["parent"] = self._number(parent)
            line["action"], line["prior"] = self._action(key, node), self._get(node, "prior")
            line["chance"] = _flag(self._get(node, "chance")) or None
        if with_stats and not stats["visits"]:
            self._unvisited[id(node)] = changing
        self._lines.write(line)

    def _write_below(self, parents: Iterable[Any], on_path: set[int]) -> None:
        """Writes the children that are new, and all below them. The pass's own line has the statistics of its nodes."""
        waiting = deque(parents)
        while waiting:
            parent = waiting.popleft()
            if id(parent) not in self._nodes:
                continue
            for key, child in self._children(parent):
                if (id(parent), id(child)) not in self._edges and child is not parent:
                    self._edges.add((id(parent), id(child)))
                    is_new = id(child) not in self._nodes
                    self._write_node(child, parent, key, with_stats=is_new and id(child) not in on_path)
                    if is_new:
                        waiting.append(child)


def snapshot(root: Any, target: Target, **settings: Any) -> None:
    """Writes a finished tree of your own nodes. The settings are those of `Recorder`."""
    with Recorder(target, **settings) as recorder:
        recorder.begin(root)
