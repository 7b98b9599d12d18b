"""The academy of Google Research Football as a world. plyscope's `football` runs this."""

from __future__ import annotations

import random
import struct
from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import Any, NamedTuple

from plyscope._serving import About, Facts, World, serve

_NAMES = (
    *("idle", "left", "up-left", "up", "up-right", "right", "down-right", "down", "down-left"),
    *("long pass", "high pass", "short pass", "shot", "sprint", "stop running", "stop sprinting"),
    *("slide", "dribble", "stop dribbling"),
)
_MINIMAP = (4, 72, 96)
_TWISTER_BYTES = 624 * 4


class _Moment(NamedTuple):
    snapshot: bytes
    """All of the engine and its wrappers, or nothing once the episode is over."""
    seen: dict[str, Any]


def _with_new_luck(snapshot: bytes, seed: int) -> bytes:
    """The engine cannot be seeded in play. Its Mersenne twister follows a pickle, with its length, and two integers."""
    start = 4 + struct.unpack_from("<i", snapshot)[0] + 8
    return snapshot[:start] + random.Random(seed).randbytes(_TWISTER_BYTES) + snapshot[start + _TWISTER_BYTES :]


class Football(World[_Moment]):
    """One scenario. `observation` is `simple115` or `extracted`, and `luck` is `foreseen` or `hidden`."""

    def __init__(self, scenario: str, observation: str, luck: str, rewards: str) -> None:
        self._env = import_module("gfootball.env").create_environment(
            env_name=scenario, representation="raw", rewards=rewards
        )
        self._scenario = scenario
        self._is_simple = observation == "simple115"
        self._hides_luck = luck == "hidden"
        self._loaded = b""

    def about(self) -> About:
        return About(
            name=self._scenario.removeprefix("academy_").replace("_", " ").capitalize(),
            actions=len(_NAMES),
            names=_NAMES,
            puzzle=True,
            rewards=(-1, 2),
            returns=(-1, 2),
            observation=(115,) if self._is_simple else _MINIMAP,
        )

    def reset(self, seed: int) -> _Moment:
        config = self._env.unwrapped._config
        config["game_engine_random_seed"] = seed
        # gfootball draws this from the first seed that it sees, and keeps it.
        config["reverse_team_processing"] = bool(seed % 2)
        return self._moment(self._env.reset(), is_over=False)

    def step(self, state: _Moment, action: Any, seed: int) -> tuple[_Moment, float]:
        if state.snapshot is not self._loaded:
            self._env.set_state(state.snapshot)
        seen, reward, is_over, _ = self._env.step(action)
        return self._moment(seen, is_over), round(float(reward), 6)

    def play(self, state: _Moment, action: Any, seed: int) -> tuple[_Moment, float]:
        if self._hides_luck:
            state = state._replace(snapshot=_with_new_luck(state.snapshot, seed))
        return self.step(state, action, seed)

    def _moment(self, seen: list[dict[str, Any]], is_over: bool) -> _Moment:
        self._loaded = b"" if is_over else self._env.get_state()
        return _Moment(self._loaded, seen[0])

    def facts(self, state: _Moment) -> Facts:
        seen = state.seen

        def team(side: str) -> list[list[float]]:
            both = zip(seen[f"{side}_team"].tolist(), seen[f"{side}_team_direction"].tolist(), strict=True)
            return [[round(number, 5) for number in place + way] for place, way in both]

        pitch = {
            "left": team("left"),
            "right": team("right"),
            "ball": [round(number, 5) for number in seen["ball"].tolist()],
            "active": seen["active"] if seen["active"] >= 0 else None,
            "score": seen["score"],
        }
        return Facts(done=not state.snapshot, solved=seen["score"][0] > 0, picture={"pitch": pitch})

    def observe(self, state: _Moment) -> Sequence[float] | Mapping[int, float]:

        if self._is_simple:
            convert = import_module("gfootball.env.wrappers").Simple115StateWrapper.convert_observation

            numbers: list[float] = convert([state.seen], False)[0].tolist()
            return numbers
        planes = (
            import_module("gfootball.env.observation_preprocessing").generate_smm([state.seen])[0].transpose(2, 0, 1)
        )
        return dict.fromkeys(planes.ravel().nonzero()[0].tolist(), 1.0)


def main(arguments: Sequence[str]) -> None:
    """Serves `Football(*arguments)`."""
    serve(lambda: Football(*arguments))
