"""Other people's worlds under plyscope's planners."""

import csv
from pathlib import Path

import gymnasium
import pyspiel
import pytest

from plyscope.gymnasium import Environment
from plyscope.openspiel import Game

EXAMPLES = Path(__file__).parent.parent / "examples"


def served(program, *words):
    return ("--env", program.bridge("-m", "plyscope", *words))


def test_mcts_never_loses_tic_tac_toe_to_a_random_player(program):
    world = served(program, "openspiel", "tic_tac_toe")
    played = program.json("eval", *world, "--planner", "mcts:passes=1000", "--opponent", "random", "--episodes", 100)
    assert played["losses"] == 0 and played["wins"] > 80


def test_mcts_balances_the_pole_that_random_moves_drop_and_shows_its_rendering(program):
    world = served(program, "gymnasium", "CartPole-v1", "max_episode_steps=60")
    planner = ("--planner", "mcts:passes=30,c=10")
    assert program.json("eval", *world, *planner, "--episodes", 1)["mean_return"] == 60
    assert program.json("eval", *world, "--planner", "random", "--episodes", 4)["mean_return"] < 40

    program.run(
        "record", *served(program, "gymnasium", "CartPole-v1", "max_episode_steps=8"), *planner, "-o", "pole.plyrec"
    )
    assert program.faults("pole.plyrec") == []
    plays = [event["state"]["picture"] for event in program.events("pole.plyrec") if event["event"] == "play"]
    assert len({play["png"] for play in plays}) > 3
    program.run("render", "pole.plyrec", "-o", "pole.png")


def test_chance_is_found_by_trying_and_planned_under(program):
    assert [Environment("FrozenLake-v1", is_slippery=own).about().chance for own in (False, True)] == [False, True]
    world = served(program, "gymnasium", "FrozenLake-v1", "max_episode_steps=2")
    program.run("record", *world, "--planner", "mcts:passes=60", "-o", "lake.plyrec")
    assert program.faults("lake.plyrec") == []
    outcomes = {}
    for event in program.events("lake.plyrec"):
        if event["event"] == "settle" and event["new"]:
            outcomes[event["node"]] = outcomes.get(event["node"], 0) + 1
    assert 2 <= max(outcomes.values()) <= 3, "equal outcomes are one child"


@pytest.mark.parametrize(
    ("name", "planner"),
    [("pig(winscore=10)", "sts:passes=20"), ("catch", "bandit-shooting"), ("goofspiel(num_cards=3)", "blo:passes=50")],
)
def test_games_with_chance_one_player_or_moves_at_once_are_searched_soundly_and_repeat(program, name, planner):
    arguments = (*served(program, "openspiel", name), "--planner", planner, "--episodes", 2)
    program.run("record", *arguments, "-o", "game.plyrec")
    assert program.faults("game.plyrec") == []
    for threads in (1, 2):
        program.run("eval", *arguments, "--threads", threads, "--csv", f"{threads}.csv")
    rows = [list(csv.DictReader((program.folder / f"{threads}.csv").read_text().splitlines())) for threads in (1, 2)]
    assert [(row["moves"], row["return"]) for row in rows[0]] == [(row["moves"], row["return"]) for row in rows[1]]


def test_every_game_of_perfect_information_is_served_or_refused_with_a_cause():
    served_games, refused = 0, set()
    for kind in pyspiel.registered_games():
        if kind.information.name == "PERFECT_INFORMATION" and kind.default_loadable:
            try:
                world = Game(kind.short_name)
            except ValueError:
                refused.add(kind.short_name.removeprefix("python_").partition("_")[0])
                continue
            about, state = world.about(), world.reset(0)
            legal = world.facts(state).actions
            after, _ = world.step(state, [legal[0], legal[-1]] if about.simultaneous else legal[0], 1)
            assert legal == sorted(set(legal)) and world.facts(after).picture, kind.short_name
            served_games += 1
    assert served_games > 45 and refused == {"laser", "mfg", "snake", "stones"}


def test_what_cannot_be_served_says_why(program):
    for words, cause in [
        (("openspiel", "kuhn_poker"), "hides things"),
        (("gymnasium", "Pendulum-v1"), "must be Discrete"),
        (("gymnasium", "CartPol-v1"), "Did you mean"),
    ]:
        assert cause in program.run("search", *served(program, *words), "--planner", "mcts", status=1).stderr


class Counter(gymnasium.Env):
    """It cannot be copied, as one that wraps a simulator cannot."""

    action_space, observation_space = gymnasium.spaces.Discrete(2, start=1), gymnasium.spaces.Discrete(1000)

    def __deepcopy__(self, memo):
        raise TypeError("no copies")

    def reset(self, seed=None, options=None):
        self.count = 0
        return 0, {}

    def step(self, action):
        self.count += action
        return self.count, 0.0, self.count > 9, False, {}

    def get_state(self):
        return self.count

    def set_state(self, count):
        self.count = count


def test_an_environment_that_can_only_be_restored_branches():
    world = Environment(Counter())
    start = world.reset(0)
    ones, twos = (world.step(start, action, 0)[0] for action in (0, 1))
    assert [world.step(state, 0, 0)[0].seen for state in (twos, ones, start)] == [3, 2, 1]


def test_a_network_learns_through_the_bridge(program):
    world = served(program, "gymnasium", "FrozenLake-v1", "is_slippery=false", "max_episode_steps=20")
    settings = (
        "network=dense 32,head=action-values,target=q-learning,exploration=0.8,parallel=0,episodes=40,updates=100"
    )
    more = "optimiser=adam,learning_rate=0.003,balance=false,max_updates=1200,validation=1"
    planner = ("--planner", "mcts:passes=1,children=action-values,select=greedy,choose=value,gamma=0.9,value=zero")
    program.run("train", *world, *planner, "--set", settings, "--set", more, "--out", "run")
    assert "you have not agreed" in program.run("eval", "run", status=1).stderr
    program.env["PLYSCOPE_ALLOW"] = world[1].removeprefix("bridge:command=")
    assert program.json("eval", "run", "--episodes", 2)["mean_return"] == 1
    assert program.json("eval", *world, *planner, "--episodes", 10)["mean_return"] < 0.9


def test_the_example_world_is_won_from_its_winning_seat(program):
    found = program.json("search", "--env", program.bridge(EXAMPLES / "nim.py"), "--planner", "mcts:passes=3000")
    assert found["action"] == 1 and found["value"] > 0.5


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("state.append(1); return state, 0", "has changed the state"),
        ("return [random.random()], 0", "does not repeat"),
        ("return state, 0, True", "must return the next state and a finite reward"),
    ],
)
def test_a_step_that_breaks_the_rules_is_caught(program, body, cause):
    (program.folder / "own.py").write_text(
        "import random, plyscope\n"
        "class Own(plyscope.World):\n"
        "    def about(self): return plyscope.About(actions=2)\n"
        "    def reset(self, seed): print('this is no answer'); return []\n"
        "    def facts(self, state): return plyscope.Facts(picture=str(state))\n"
        f"    def step(self, state, action, seed): {body}\n"
        "plyscope.serve(Own())\n"
    )
    assert cause in program.run("search", "--env", program.bridge("own.py"), "--planner", "mcts", status=1).stderr


def small(program, expression):
    return ("--env", program.bridge(Path(__file__).with_name("small_worlds.py"), expression))


def evaluate(program, expression, planner, episodes):
    return program.json("eval", *small(program, expression), "--planner", planner, "--episodes", episodes)


@pytest.mark.parametrize("expression", ["Cups('large')", "Cups('none')", "OwnCups()"])
def test_outcomes_that_print_alike_are_planned_for_one_by_one(program, expression):
    assert evaluate(program, expression, "mcts:passes=300,c=2", 4)["mean_return"] == 1


def test_a_time_limit_under_another_wrapper_counts_only_real_moves(program):
    played = evaluate(program, "wrappers.Autoreset(wrappers.TimeLimit(SavedLadder(), 40))", "mcts:passes=30", 4)
    assert played["mean_return"] == 1 and played["solved_rate"] == 1


def test_a_bet_that_comes_late_is_seen_to_be_one(program):
    # One lost bet costs more than four episodes can earn.
    assert evaluate(program, "Bet()", "mcts:passes=200,gamma=1,c=10,value=zero", 4)["mean_return"] > 0


@pytest.mark.parametrize("expression", ["Coins('Generator')", "OwnCoins('state')"])
def test_no_planner_foresees_a_generator_of_the_world(program, expression):
    assert 4 < evaluate(program, expression, "mcts:passes=20", 8)["mean_return"] < 8


def test_observations_that_do_not_flatten_play_until_a_network_needs_them(program):
    assert evaluate(program, "ViewedLadder('custom')", "mcts:passes=30", 2)["solved_rate"] == 1
    refused = program.run("train", *small(program, "ViewedLadder('custom')"), "--out", "run", status=1)
    assert "no network can see" in refused.stderr and "Traceback" not in refused.stderr
