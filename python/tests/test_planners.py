"""Other people's planners arrive as they are in Python."""

import math
import subprocess
import sys
import venv
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pyspiel
import pytest
from open_spiel.python.algorithms import mcts

import plyscope
import plyscope.mctx
import plyscope.openspiel

PACKAGE = Path(__file__).parent.parent


def assert_same(arrived, expected):
    assert arrived.keys() == expected.keys() and len(expected) > 20
    for way, (visits, mean) in expected.items():
        assert arrived[way] == (visits, pytest.approx(mean, abs=1e-5)), way


def test_the_wheel_runs_the_example_in_a_clean_environment_and_check_catches_its_wrong_side(program, tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, PACKAGE]
    subprocess.run(build, check=True, capture_output=True)
    venv.create(tmp_path / "clean")
    python = tmp_path / "clean/bin/python"
    install = [sys.executable, "-m", "pip", "--python", python, "install", "--no-index", *tmp_path.glob("*.whl")]
    subprocess.run(install, check=True, capture_output=True)
    (tmp_path / "mcts.py").write_text((PACKAGE / "examples/mcts.py").read_text())
    for arguments in (["right.jsonl"], ["wrong.jsonl", "--wrong-side"]):
        subprocess.run([python, "-I", "mcts.py", *arguments], cwd=tmp_path, check=True)

    assert next(tmp_path.glob("clean/lib/*/site-packages/plyscope/py.typed")).exists()
    assert program.faults("right.jsonl") == []
    first = program.faults("wrong.jsonl", status=1)[0]
    assert (first["rule"], first["move"], first["pass"]) == ("side", 1, 1)
    piped = program.run("check", "-", input=(tmp_path / "wrong.jsonl").read_text(), status=1)
    assert "side" in piped.stdout


@pytest.mark.parametrize("kind", ["python", "c++"])
@pytest.mark.parametrize(("name", "opening"), [("tic_tac_toe", [4]), ("pig(winscore=12)", []), ("catch", [2])])
def test_a_tree_of_openspiel_has_its_visits_and_values_from_the_side_of_the_searcher(program, kind, name, opening):
    game = pyspiel.load_game(name)
    state = game.new_initial_state()
    for action in opening:
        state.apply_action(action)
    if kind == "python":
        generator = np.random.RandomState(0)
        evaluator = mcts.RandomRolloutEvaluator(1, generator)
        bot = mcts.MCTSBot(game, 1.4, 300, evaluator, solve=False, random_state=generator)
    else:
        bot = pyspiel.MCTSBot(game, pyspiel.RandomRolloutEvaluator(1, 0), 1.4, 300, 100, False, 0, False)
    root = bot.mcts_search(state)
    plyscope.openspiel.snapshot(root, state, program.folder / "tree.jsonl", c=1.4)

    def expected(node, way, owner):
        owner = owner if node.player < 0 else node.player
        if node.explore_count:
            sign = 1 if owner == state.current_player() else -1
            yield way, (node.explore_count, sign * node.total_reward / node.explore_count)
        for ordinal, child in enumerate(sorted(node.children, key=lambda child: child.action)):
            yield from expected(child, (*way, ordinal), owner)

    assert_same(program.tree("tree.jsonl"), dict(expected(root, (), state.current_player())))
    # The sums hold only if every node is from one side.
    assert program.faults("tree.jsonl") == []
    assert program.json("why", "tree.jsonl")


@pytest.mark.parametrize(("policy", "discount"), [("muzero_policy", 0.9), ("gumbel_muzero_policy", -1.0)])
def test_a_tree_of_mctx_has_its_visits_and_values(program, policy, discount):
    import jax
    import jax.numpy as jnp
    import mctx

    def step(_params, _key, action, embedding):
        after = embedding * 3 + action + 1
        logits = jnp.cos(after[:, None] * jnp.arange(3.0))
        told = {"reward": 0.3 * jnp.cos(after), "discount": jnp.full(2, discount), "value": jnp.sin(after)}
        return mctx.RecurrentFnOutput(prior_logits=logits, **told), after

    root = mctx.RootFnOutput(prior_logits=jnp.zeros((2, 3)), value=jnp.array([0.1, 0.2]), embedding=jnp.array([0.0, 5]))
    output = getattr(mctx, policy)((), jax.random.PRNGKey(0), root, step, num_simulations=40)
    plyscope.mctx.snapshot(output, program.folder / "tree.jsonl", batch=1, names="abc", state=lambda own: f"at {own}")
    tree = output.search_tree

    def expected(node, way, sign):
        values = tree.qvalues(jnp.array([0, node]))[1]
        for action, child in enumerate(tree.children_index[1, node].tolist()):
            if child >= 0:
                yield (*way, action), (int(tree.node_visits[1, child]), sign * float(values[action]))
                yield from expected(child, (*way, action), sign * math.copysign(1, discount))

    at_root = {(): (41, float(tree.node_values[1, 0]))}
    assert_same(program.tree("tree.jsonl"), at_root | dict(expected(0, (), 1)))
    assert program.faults("tree.jsonl") == []


@dataclass
class Node:
    """As AlphaZero's are often written: a mean from the mover's side, and a state that is known once it is visited."""

    P: float
    to_play: int
    board: object = None
    N: int = 0
    Q: float = 0.0
    children: dict = field(default_factory=dict)


def alphazero(root, passes, recorder, bonus=1.0, keeps_sides=True):
    generator = np.random.default_rng(root.N)
    for _ in range(passes):
        path = [root]
        while (node := path[-1]).children:
            scores = {
                key: -own.Q + bonus * own.P * math.sqrt(node.N) / (1 + own.N) for key, own in node.children.items()
            }
            path.append(node.children[max(scores, key=scores.get)])
        node.board = plyscope.image(generator.integers(0, 255, (4, 6, 3)))
        node.children = {(0, index): Node(own, -node.to_play) for index, own in enumerate(generator.dirichlet([2] * 3))}
        value = np.float32(generator.uniform(-1, 1))
        for own in path:
            own.N += 1
            own.Q += ((value if own.to_play == node.to_play or not keeps_sides else -value) - own.Q) / own.N
        if recorder:
            recorder.backed_up(path, value)


@pytest.mark.parametrize(("bonus", "rules"), [(1.0, set()), (3.0, {"selection"})])
def test_a_recorder_follows_kept_subtrees_and_late_states_and_holds_selections_to_the_formula(program, bonus, rules):
    root = Node(1.0, to_play=-1)
    with plyscope.Recorder(program.folder / "own.jsonl", side="mover", formula="puct", c=1, state="board") as recorder:
        for _ in range(3):
            recorder.begin(root)
            alphazero(root, 60, recorder, bonus)
            move = max(root.children, key=lambda key: root.children[key].N)
            recorder.chose(move)
            root = root.children[move]

    assert {own["rule"] for own in program.faults("own.jsonl", status=len(rules))} == rules
    kinds = [event["event"] for event in program.events("own.jsonl")]
    assert (kinds.count("pass_end"), kinds.count("play")) == (180, 3) and "reach" in kinds
    program.run("render", "own.jsonl", "-o", "own.png")


@pytest.mark.parametrize("keeps_sides", [True, False])
def test_a_snapshot_arrives_whole_and_its_sums_are_checked(program, keeps_sides):
    root = Node(1.0, to_play=1)
    alphazero(root, 200, None, keeps_sides=keeps_sides)
    plyscope.snapshot(root, program.folder / "own.jsonl", side="mover", returns=(-1, 1), state="board")

    def expected(node, way):
        if node.N:
            yield way, (node.N, node.Q * node.to_play)
        for ordinal, child in enumerate(node.children.values()):
            yield from expected(child, (*way, ordinal))

    assert_same(program.tree("own.jsonl"), dict(expected(root, ())))
    rules = {own["rule"] for own in program.faults("own.jsonl", status=0 if keeps_sides else 1)}
    assert rules == (set() if keeps_sides else {"side"})


def test_mistakes_in_using_the_recorder_name_their_cause(tmp_path):
    file, root = tmp_path / "own.jsonl", Node(1.0, 1, children={"a": Node(1.0, -1)})
    with pytest.raises(TypeError, match="'vists' is no setting"):
        plyscope.snapshot(root, file, vists="N")
    with pytest.raises(AttributeError, match="visits='count', but a Node has no such"):
        plyscope.snapshot(root, file, visits="count")
    with plyscope.Recorder(file) as recorder:
        recorder.begin(root)
        with pytest.raises(ValueError, match="from the root down"):
            recorder.backed_up([root.children["a"], root], 1.0)
        with pytest.raises(ValueError, match="neither a child"):
            recorder.chose("b")
