"""Real football, which takes about a quarter of an hour."""

import re

import pytest

CLOSE = "football:scenario=academy_empty_goal_close"


@pytest.fixture(autouse=True)
def only_when_asked(request):
    if not request.config.getoption("--football"):
        pytest.skip("`scripts/football test` runs these, where `scripts/football install` has set football up")


def test_sts_scores_from_close_by(program):
    assert program.json("eval", "--env", CLOSE, "--planner", "sts:value=net", "--episodes", 20)["solved_rate"] >= 0.9


def test_trained_sts_scores_from_the_centre_spot(program):
    played = program.json("eval", "--env", "football", "--planner", "sts:value=net,passes=10", "--episodes", 10)
    assert played["solved_rate"] >= 0.5


def test_every_scenario_has_19_actions_and_both_observations_train(program):
    listed = next(own for own in program.json("list")["envs"] if own["name"] == "football")
    scenarios = next(own for own in listed["params"] if own["name"] == "scenario")["takes"]
    scenarios = re.findall(r"academy_\w+", scenarios)
    assert len(scenarios) == 11
    for scenario in scenarios:
        found = program.json("search", "--env", f"football:scenario={scenario}", "--planner", "sts:passes=2")
        assert len(found["root"]) == 19
    for scene, observation in [
        ("football", "simple115"),
        ("football-conv", "extracted"),
        ("football-shooting", "simple115"),
    ]:
        world = f"football:observation={observation},max_moves=4"
        program.run(
            "train", scene, "--env", world, "--set", "self_play=passes=2,updates=5,max_updates=5", "--out", scene
        )
        assert program.json("eval", scene + "/", "--planner", "sts:passes=2", "--episodes", 1)["mean_moves"] == 4


@pytest.mark.parametrize(
    "scene", ["football", "football-close", "football-shooting", "football-rollouts", "football-conv"]
)
def test_the_scenes_search_soundly(program, scene):
    assert not [own for own in program.json("check", scene, "--moves", 2)["findings"] if own["severity"] == "fault"]


def test_the_game_repeats_what_the_planner_tried_unless_luck_is_hidden(program):
    def surprises(luck):
        world = f"football:scenario=academy_3_vs_1_with_keeper,max_moves=40,luck={luck}"
        program.run("record", "--env", world, "--planner", "sts:passes=3,value=net", "-o", f"{luck}.plyrec")
        roots = [event["root"]["id"] for event in program.events(f"{luck}.plyrec") if event["event"] == "begin"]
        reached = {event["node"] for event in program.events(f"{luck}.plyrec") if event["event"] == "reach"}
        return sum(root not in reached for root in roots[1:])

    assert surprises("foreseen") == 0 < surprises("hidden")
