"""The states that the adapters for Gymnasium and OpenSpiel give, step by step."""

import collections
import threading

import gymnasium
import numpy as np
import pytest
from gymnasium import wrappers
from small_worlds import SOURCES, VIEWS, Bet, Coins, Cups, Ladder, SavedLadder, ViewedLadder, make

from plyscope import Refusal
from plyscope._digest import digest
from plyscope.gymnasium import Environment
from plyscope.openspiel import Game

UP = 2
TOSSERS = [
    *(f"Coins({source!r})" for source in SOURCES),
    "PickledCoins('Generator')",
    "wrappers.ClipReward(Noise(Ladder()), 0, 1)",
    "wrappers.ClipReward(Noise(SavedLadder()), 0, 1)",
]


def walk(world, state, actions, move=None):
    for action in actions:
        state, _ = (move or world.step)(state, action, 0)
    return state


def outcomes(world, state, action, samples=40):
    """The results of a move, as plyscope tells them apart."""
    results = [world.step(state, action, seed) for seed in range(samples)]
    facts = [(world.facts(after), reward) for after, reward in results]
    return {own.key or (own.outcome, own.picture, own.done, reward) for own, reward in facts}


@pytest.mark.parametrize("view", ["large", "fine", "none"])
def test_outcomes_that_print_alike_are_told_apart(view):
    world = Environment(Cups(view))
    assert len(outcomes(world, world.reset(0), 1)) == 2


def test_every_roll_of_a_die_that_the_board_does_not_show_is_an_outcome():
    world = Game("einstein_wurfelt_nicht")
    start = world.reset(0)
    assert {len(outcomes(world, start, action, 100)) for action in world.facts(start).actions} == {6}


def test_digests_go_by_contents():
    def ring(value):
        links = [collections.deque([value]), {value, "a"}, np.array([value]), np.array([{"at": value}])]
        links.append(links)
        return links

    assert digest(ring(1)) == digest(ring(1)) != digest(ring(2))
    alike = [1, 1.0, "1", True, [1], (1,), {1}, {1: 1}, [[1], 2], [[1, 2]], np.zeros((1, 2)), np.zeros((2, 1))]
    assert len({digest(value) for value in alike}) == len(alike)
    assert digest([threading.Lock()]) is None


def test_ways_to_one_square_have_one_key():
    world = Environment("FrozenLake-v1", is_slippery=False)
    start = world.reset(0)
    left, down, right, up = range(4)
    keys = [world.facts(walk(world, start, way)).key for way in ([], [right, left], [down, up], [down])]
    assert keys[0] == keys[1] == keys[2] != keys[3]


@pytest.mark.parametrize("ladder", [Ladder, SavedLadder])
def test_a_search_never_meets_a_time_limit_under_other_wrappers(ladder):
    inner = wrappers.RecordEpisodeStatistics(wrappers.TimeLimit(ladder(top=50), 5))
    world = Environment(wrappers.TimeLimit(wrappers.ClipReward(inner, 0, 1), 9))
    start = world.reset(0)
    assert world.about().max_moves == 5
    assert not walk(world, start, [UP] * 20).done
    assert not walk(world, start, [UP] * 4, world.play).done


@pytest.mark.parametrize("ladder", [Ladder, SavedLadder])
def test_a_limit_under_repeated_actions_ends_the_real_game_when_it_runs_out(ladder):
    world = Environment(wrappers.MaxAndSkipObservation(wrappers.TimeLimit(ladder(top=50), 6), 2))
    start = world.reset(0)
    assert not walk(world, start, [UP] * 10).done
    assert [walk(world, start, [UP] * moves, world.play).done for moves in (2, 3)] == [False, True]


@pytest.mark.parametrize("ladder", [Ladder, SavedLadder])
@pytest.mark.parametrize(
    "wrap",
    [
        lambda env: wrappers.FrameStackObservation(env, 3),
        lambda env: wrappers.DelayObservation(env, 2),
        lambda env: wrappers.TimeAwareObservation(wrappers.TimeLimit(env, 30)),
    ],
)
def test_what_wrappers_keep_follows_the_line_that_is_played(ladder, wrap):
    world = Environment(wrap(ladder(top=50)))
    alone = wrap(ladder(top=50))
    state = world.reset(0)
    alone.reset(seed=0)
    for action in (2, 2, 0, 2, 1):
        walk(world, state, [UP] * 3)
        state, _ = world.play(state, action, 0)
        assert np.array_equal(state.seen, alone.step(action - 1)[0])


def test_a_search_leaves_no_trace_in_the_statistics_of_the_next_episode():
    def second_start(searched):
        world = Environment(wrappers.NormalizeObservation(SavedLadder(top=50)))
        walk(world, world.reset(0), [UP] * searched)
        return world.reset(1).seen

    assert second_start(0) == second_start(20)


@pytest.mark.parametrize("risk", [0.4, 1e-6])
def test_late_chance_is_reported_by_the_step_that_has_it(risk):
    world = Environment(Bet(risk))
    choice = walk(world, world.reset(0), [0] * 12)
    assert not world.about().chance and not world.facts(choice).chance
    assert [world.facts(world.step(choice, action, 0)[0]).chance for action in (0, 1)] == [False, True]


def test_a_fickle_passenger_is_chance_though_the_taxi_has_none():
    world = Environment("Taxi-v4", fickle_passenger=True, fickle_probability=1.0)
    start = world.reset(0)
    taxi = start.saved.unwrapped
    assert not world.facts(world.step(start, 0, 0)[0]).chance
    taxi.s = taxi.encode(0, 0, 4, 1)
    assert world.about().chance or world.facts(world.step(start, 0, 0)[0]).chance
    assert len(outcomes(world, start, 0)) == 3


def test_chance_that_is_denied_is_reported_once_it_shows():
    world = Environment(Coins(), chance=False)
    start = world.reset(0)
    assert not world.about().chance
    assert any(world.facts(world.play(start, 0, seed)[0]).chance for seed in range(20))


@pytest.mark.parametrize("expression", TOSSERS)
def test_every_generator_follows_the_seed_of_the_step_and_nothing_else(expression):
    world = make(expression)
    start = world.reset(0)
    rewards = [world.step(start, 0, seed)[1] for seed in range(40)]
    assert world.about().chance
    assert 10 <= sum(rewards) <= 30
    assert [world.play(start, 0, seed)[1] for seed in reversed(range(40))] == rewards[::-1]
    assert len(outcomes(world, start, 0)) == 2


@pytest.mark.parametrize("source", SOURCES)
def test_every_generator_is_noticed_when_it_is_first_drawn_from(source):
    world = Environment(Coins(source, wait=25))
    before = walk(world, world.reset(0), [0] * 25)
    assert not world.about().chance and not world.facts(before).chance
    assert world.facts(world.step(before, 0, 0)[0]).chance


@pytest.mark.parametrize("wait", [0, 25])
def test_chance_that_cannot_be_seeded_is_refused(wait):
    with pytest.raises(Refusal, match="does not repeat"):
        world = Environment(Coins("system", wait))
        outcomes(world, walk(world, world.reset(0), [0] * wait), 0)


@pytest.mark.parametrize("view", VIEWS)
def test_observations_that_do_not_flatten_are_played_and_kept_from_networks(view):
    world = Environment(ViewedLadder(view))
    about = world.about()
    assert world.facts(walk(world, world.reset(0), [UP] * 3)).solved
    assert about.observation == () and about.why_no_observation


def test_observations_are_not_flattened_for_a_search(monkeypatch):
    flattened = []
    monkeypatch.setattr(gymnasium.spaces, "flatten", lambda space, seen: flattened.append(seen) or np.ones(2000))
    world = Environment(Cups("large"))
    state, _ = world.step(world.reset(0), 1, 0)
    assert world.facts(state).picture and flattened == []
    assert len(world.observe(state)) == 2000 and len(flattened) == 1


def test_success_that_random_play_never_reaches_still_makes_a_puzzle():
    assert Environment(Ladder(top=500)).about().puzzle
    assert not Environment(Bet()).about().puzzle


def test_success_at_the_time_limit_counts():
    class Hold(Ladder):
        def step(self, action):
            seen, reward, _, _, info = super().step(action)
            return seen, reward, False, False, info

    world = Environment(wrappers.TimeLimit(Hold(), 3))
    facts = world.facts(walk(world, world.reset(0), [UP] * 3, world.play))
    assert facts.done and facts.solved


def test_actions_are_named_by_their_values():
    assert Environment(Ladder()).about().names == ["-1", "0", "1"]


def test_an_environment_that_cannot_be_copied_is_refused():
    env = Ladder()
    env.lock = threading.Lock()
    with pytest.raises(Refusal, match="needs `save` and `restore`"):
        Environment(env)
