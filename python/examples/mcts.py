"""An ordinary UCT that plays tic-tac-toe against itself. The five lines marked `# plyscope` record it.

python mcts.py game.jsonl && plyscope game.jsonl
python mcts.py wrong.jsonl --wrong-side && plyscope check wrong.jsonl
"""

from __future__ import annotations

import argparse
import math
import random
from dataclasses import dataclass, field

import plyscope  # plyscope

C = 1.4
LINES = ((0, 1, 2), (3, 4, 5), (6, 7, 8), (0, 3, 6), (1, 4, 7), (2, 5, 8), (0, 4, 8), (2, 4, 6))


def result(board: str) -> float | None:
    """1 if X has won, −1 if O has, 0 for a tie, and None while the game goes on."""
    for a, b, c in LINES:
        if board[a] == board[b] == board[c] != ".":
            return 1.0 if board[a] == "X" else -1.0
    return None if "." in board else 0.0


def moves(board: str) -> dict[str, str]:
    """The board after each move, by the name of its square."""
    mark = "O" if board.count(".") % 2 == 0 else "X"
    free = (index for index, square in enumerate(board) if square == ".")
    return {"abc"[index % 3] + str(index // 3 + 1): board[:index] + mark + board[index + 1 :] for index in free}


@dataclass
class Node:
    """Its total is that of the player who has moved to it."""

    board: str
    player: int
    visits: int = 0
    total: float = 0.0
    children: dict[str, Node] = field(default_factory=dict)

    def is_terminal(self) -> bool:
        return result(self.board) is not None

    def state(self) -> list[str]:
        return [self.board[:3], self.board[3:6], self.board[6:]]

    def score(self, parent: Node) -> float:
        if self.visits == 0:
            return math.inf
        return self.total / self.visits + C * math.sqrt(math.log(parent.visits) / self.visits)


def roll_out(board: str) -> float:
    """X's result of a random game."""
    while (outcome := result(board)) is None:
        board = random.choice(list(moves(board).values()))
    return outcome


def search(root: Node, passes: int, wrong_side: bool, recorder: plyscope.Recorder) -> Node:
    recorder.begin(root)  # plyscope
    for _ in range(passes):
        path = [root]
        while path[-1].visits > 0 and not path[-1].is_terminal():
            node = path[-1]
            if not node.children:
                node.children = {name: Node(board, 1 - node.player) for name, board in moves(node.board).items()}
            path.append(max(node.children.values(), key=lambda child: child.score(path[-1])))
        value = roll_out(path[-1].board)
        for node in path:
            owner = node.player if wrong_side else 1 - node.player
            node.visits += 1
            node.total += value if owner == 0 else -value
        recorder.backed_up(path, value, player=0, source="rollout")  # plyscope
    best = max(root.children.values(), key=lambda child: child.visits)
    recorder.chose(best)  # plyscope
    return best


def main() -> None:
    parser = argparse.ArgumentParser(description="Plays one game of tic-tac-toe, and records its searches.")
    parser.add_argument("file", help="where to write them, or - for standard output")
    parser.add_argument("--passes", type=int, default=300)
    parser.add_argument("--wrong-side", action="store_true", help="back values up from the wrong player's side")
    arguments = parser.parse_args()
    random.seed(0)
    recorder = plyscope.Recorder(arguments.file, side="parent", formula="uct", c=C, choose="visits")  # plyscope
    node = Node("." * 9, player=0)
    while not node.is_terminal():
        best = search(node, max(arguments.passes, 2), arguments.wrong_side, recorder)
        node = Node(best.board, best.player)


if __name__ == "__main__":
    main()
