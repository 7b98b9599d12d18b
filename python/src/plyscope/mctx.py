"""The trees of mctx."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any

from plyscope._lines import Lines, Target


def snapshot(
    output: Any,
    target: Target,
    *,
    batch: int = 0,
    title: str | None = None,
    names: Sequence[str] | None = None,
    state: Callable[[Any], object] | None = None,
) -> None:
    """Writes one tree of what a policy of mctx gave, or of its `search_tree`.

    A negative discount means that the other player moves next, and a discount of 0 that the game is over. `names` are
    those of the actions, and `state` turns a node's embedding into what is shown.
    """
    jax, np = import_module("jax"), import_module("numpy")

    tree = jax.tree.map(lambda array: np.asarray(array[batch]), getattr(output, "search_tree", output))
    discounts = tree.children_discounts[tree.children_index >= 0].astype(float)
    sizes = np.unique(np.abs(discounts[discounts != 0]))
    header = {"title": title, "planner": "mctx", "players": 2 if (discounts < 0).any() else 1, "side": "root"}
    # Values are mctx's own Q, so they hold whatever the discounts. Only one discount for all lets the sums be checked.
    has_one_discount = len(sizes) <= 1
    lines = Lines(target, {**header, "includes_reward": True, "discount": min(1.0, float(sizes.max(initial=0)) or 1.0)})

    def shown(node: int) -> object:
        return state(jax.tree.map(lambda array: array[node], tree.embeddings)) if state else None

    def name(action: int) -> int | str:
        return names[action] if names else action

    try:
        first = {"estimate": tree.raw_values[0] if has_one_discount else None}
        lines.write({"id": 0, "state": shown(0), "visits": tree.node_visits[0], "value": tree.node_values[0], **first})
        # Each node with the sign that turns its mover's values into the root's.
        waiting = deque([(0, 1.0)])
        while waiting:
            node, sign = waiting.popleft()
            logits = tree.children_prior_logits[node].astype(float)
            priors = np.exp(logits - logits.max()) / np.exp(logits - logits.max()).sum()
            for action, child in enumerate(tree.children_index[node].tolist()):
                line = {"parent": node, "action": name(action), "prior": priors[action]}
                if child < 0:
                    if priors[action] > 0 and not (node == 0 and tree.root_invalid_actions[action]):
                        lines.write({"id": f"{node}:{action}", **line, "visits": 0})
                    continue
                reward, discount = (
                    float(tree.children_rewards[node, action]),
                    float(tree.children_discounts[node, action]),
                )
                later = sign * (-1.0 if discount < 0 else 1.0)
                stats = {
                    "visits": tree.children_visits[node, action],
                    "value": sign * (reward + discount * float(tree.children_values[node, action])),
                    "estimate": sign * (reward + discount * float(tree.raw_values[child]))
                    if has_one_discount
                    else None,
                }
                facts = {"reward": reward, "player": int(later < 0), "terminal": discount == 0, "state": shown(child)}
                lines.write({"id": child, **line, **facts, **stats})
                if discount != 0:
                    waiting.append((child, later))
        if hasattr(output, "action"):
            lines.write({"event": "choose", "action": name(int(output.action[batch]))})
    finally:
        lines.close()
