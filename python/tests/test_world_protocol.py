"""What `plyscope.serve` answers, with no plyscope at the other end."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

TESTS = Path(__file__).parent
SOURCE = TESTS.parent / "src"
HELLO = {"call": "hello", "protocol": 1}


def python(*words, calls):
    lines = "".join(json.dumps(call) + "\n" for call in calls)
    env = {**os.environ, "PYTHONPATH": str(SOURCE)}
    done = subprocess.run([sys.executable, *words], input=lines, env=env, capture_output=True, text=True, check=False)
    return [json.loads(line) for line in done.stdout.splitlines()], done.stderr


def answers(expression, *calls):
    return python(TESTS / "small_worlds.py", expression, calls=calls)[0]


def reset(seed=0, **more):
    return {"call": "reset", "seed": seed, **more}


def step(*steps):
    return {"call": "step", "steps": [dict(zip(("state", "action", "seed"), own, strict=True)) for own in steps]}


def line_of_zeros(length):
    """States are numbered from 1, so each of these starts from the result of the one before."""
    return step(*((state, 0, 0) for state in range(1, length + 1)))


def test_each_answer_echoes_the_id_of_its_call():
    calls = [HELLO, reset(), step(), {"call": "dance"}]
    given = answers("Ladder()", *({**call, "id": number} for number, call in enumerate(calls)), step())
    assert [answer.get("id") for answer in given] == [0, 1, 2, 3, None]
    assert given[3]["error"] == "'dance' is no call of protocol 1"
    assert given[4] == {"states": []}


def test_observations_are_sent_only_when_asked_for():
    calls = [HELLO, reset(observe=False), step((1, 2, 0)), {"call": "observe", "state": 2}, reset()]
    hello, start, stepped, observed, eager_start = answers("Ladder()", *calls)
    assert hello["lazy_observations"] is True
    assert "observation" not in start and "observation" not in stepped["states"][0]
    assert observed == {"observation": [1.0]}
    assert eager_start["observation"] == [0.0]


def test_the_outcomes_of_an_own_world_differ_by_their_state_and_not_by_their_seed():
    states = answers("OwnCups()", reset(), step(*((1, 1, seed) for seed in range(30))))[1]["states"]
    assert len({state["picture"] for state in states}) == 1
    assert len({state["outcome"] for state in states}) == 2


@pytest.mark.parametrize("source", ["seed", "state", "seeded global"])
def test_undeclared_chance_of_an_own_world_is_reported_where_it_starts(source):
    states = answers(f"OwnCoins({source!r}, wait=30)", reset(), line_of_zeros(42))[1]["states"]
    assert not any("chance" in state for state in states[:30])
    assert states[-1]["chance"] is True


def test_a_generator_in_the_state_of_an_own_world_follows_the_seed():
    tosses = step(*((1, 0, seed) for seed in range(30)))
    _, first, second = answers("OwnCoins('state')", reset(), tosses, tosses)
    rewards = [state["reward"] for state in first["states"]]
    assert set(rewards) == {0, 1}
    assert rewards == [state["reward"] for state in second["states"]]


@pytest.mark.parametrize("source", ["world", "global"])
def test_an_own_world_that_draws_late_from_an_unseeded_generator_is_refused(source):
    assert "states" in answers(f"OwnCoins({source!r}, wait=30)", reset(), line_of_zeros(30))[1]
    assert "has not seeded" in answers(f"OwnCoins({source!r}, wait=30)", reset(), line_of_zeros(31))[1]["error"]


@pytest.mark.parametrize(
    "save", ["random.getstate", "np.random.get_state", "lambda: MODULE_GENERATOR.bit_generator.state"]
)
def test_an_own_world_whose_state_holds_a_saved_generator_is_refused(save):
    assert "would foresee every draw" in answers(f"OwnSavedCoins({save})", reset())[0]["error"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("gymnasium Pendulum-v1", "the actions must be Discrete"),
        ("gymnasium CartPol-v1", "Did you mean: `CartPole`"),
        ("gymnasium Zzz-v0", "write `PACKAGE:Zzz-v0`"),
        ("gymnasium Taxi-v1", "deprecated"),
        ("gymnasium no_such_package:Maze-v0", "No module named 'no_such_package'"),
        ("gymnasium CartPole-v1 colour=red", "unexpected keyword argument 'colour'"),
        ("gymnasium FrozenLake-v1 map_name=5x5", "cannot be made with map_name=5x5"),
        ("gymnasium CartPole-v1 chance=maybe", "`chance` must be true or false"),
        ("gymnasium CartPole-v1 save=1 restore=2", "must be functions"),
        ("gymnasium CartPole-v1 render_mode=human", "would show every step"),
        ("gymnasium a:b:c", "is no id"),
        ("openspiel tic_tac_to", "Did you mean `tic_tac_toe`?"),
        ("openspiel connect_four colour=red", "Unknown parameter 'colour'"),
        ("openspiel kuhn_poker", "hides things"),
        ("openspiel stones_and_gems", "a generator of its own"),
        ("openspiel pig players=3", "neither for one player"),
    ],
)
def test_a_refusal_is_one_message(words, cause):
    (answer,), errors = python("-m", "plyscope", *words.split(), calls=[HELLO])
    assert cause in answer["error"] and not answer["error"].startswith("Refusal")
    assert errors == ""


def test_a_missing_library_is_refused_with_the_package_to_install():
    (answer,), errors = python("-S", "-m", "plyscope", "openspiel", "chess", calls=[HELLO])
    assert "pip install open-spiel" in answer["error"] and errors == ""


def test_a_refusal_before_serving_has_no_traceback_either():
    code = "import plyscope.gymnasium; plyscope.serve(plyscope.gymnasium.Environment('Pendulum-v1'))"
    _, errors = python("-c", code, calls=[HELLO])
    assert errors.startswith("the actions must be Discrete") and errors.count("\n") == 1


def test_a_bug_in_a_world_keeps_its_traceback():
    (answer,), errors = python(TESTS / "small_worlds.py", "Ladder(1 / 0)", calls=[HELLO])
    assert answer["error"] == "ZeroDivisionError: division by zero" and "Traceback" in errors


def test_parameters_of_a_game_may_come_in_its_name_and_after_it():
    _, start = python("-m", "plyscope", "openspiel", "connect_four(rows=4)", "columns=5", calls=[HELLO, reset()])[0]
    assert start["picture"].split() == ["....."] * 4


def test_the_built_in_modules_need_no_other_part_of_the_package():
    code = (
        "import runpy, sys, types\n"
        "serving = sys.modules['plyscope._serving'] = types.ModuleType('plyscope._serving')\n"
        "sys.modules['plyscope'] = types.ModuleType('plyscope')\n"
        "exec(open(sys.argv[1] + '/_serving.py').read(), vars(serving))\n"
        "runpy.run_path(sys.argv[1] + '/football.py')['main'](['corner', 'simple115', 'hidden', 'scoring'])\n"
    )
    (answer,), _ = python("-S", "-c", code, SOURCE / "plyscope", calls=[HELLO])
    assert "No module named 'gfootball'" in answer["error"]
