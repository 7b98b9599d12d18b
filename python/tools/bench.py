"""Runs each pair in turn, and prints a table of medians, with the lowest and highest ratio of any round."""

from __future__ import annotations

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import frames

HERE = Path(__file__).parent
STS = "sts:passes=64,horizon=4"


class Row(NamedTuple):
    """One round's figures. The ratio is ours over the peer's."""

    work: str
    ours: float
    peer: str = ""
    theirs: float | None = None


def output(*command: object) -> str:
    done = subprocess.run([*map(str, command)], capture_output=True, text=True, stdin=subprocess.DEVNULL, check=False)
    if done.returncode:
        sys.exit(f"bench: {' '.join(map(str, command))} failed:\n{done.stderr}")
    return done.stdout


def figures(*command: object) -> Any:
    return json.loads(output(*command).splitlines()[-1])


@dataclass
class Bench:
    program: str
    engine: str
    inference: str
    folder: Path

    def go(self) -> Iterator[Row]:
        ours, theirs = figures(self.engine, "go", 100_000), figures(sys.executable, HERE / "peers.py", "go")
        large = figures(self.engine, "go", 1_000_000)
        yield Row("Go, 100,000 passes: passes a second", 1e5 / ours["seconds"], "OpenSpiel", 1e5 / theirs["seconds"])
        yield Row("That tree: MB", ours["bytes"] / 1e6, "OpenSpiel", theirs["bytes"] / 1e6)
        yield Row("Bytes a node", ours["bytes"] / ours["nodes"], "OpenSpiel", theirs["bytes"] / theirs["nodes"])
        yield Row("Go, 1,000,000 passes: seconds", large["seconds"], "100,000", ours["seconds"])
        yield Row("That larger tree: MB", large["bytes"] / 1e6, "100,000", ours["bytes"] / 1e6)

    def networks(self) -> Iterator[Row]:
        for own in figures(self.inference):
            work = f"The `{own['network']}` network, batch {own['batch']}"
            yield Row(f"{work}: states a second", own["nets"], "libtorch", own["libtorch"])
            if (own["network"], own["batch"]) == ("paper", 4):
                yield Row(
                    "Its multiply-adds, as run: billions a second",
                    own["done"] / 1e9,
                    "the peak",
                    figures(self.engine, "peak")["rate"] / 1e9,
                )

    def sokoban(self) -> Iterator[Row]:
        theirs = figures(sys.executable, HERE / "peers.py", "sokoban")
        for what in ("steps", "levels"):
            ours = figures(self.engine, f"sokoban-{what}")["rate"]
            yield Row(f"Sokoban: {what} a second", ours, "gym-sokoban", theirs[what])

    def pommerman(self) -> Iterator[Row]:
        yield Row("Pommerman: steps a second", figures(self.engine, "pommerman-steps")["rate"])

    def threads(self) -> Iterator[Row]:
        sweep = self.folder / "sweep.ron"
        sweep.write_text(f'(grids: [(env: "sokoban", planner: "{STS}", vary: ["horizon=2,8"], episodes: 200)])')

        def rate(*command: object, episodes: int) -> float:
            started = time.perf_counter()
            output(self.program, *command)
            return episodes / (time.perf_counter() - started)

        def fresh() -> str:
            return tempfile.mkdtemp(dir=self.folder)

        def self_play(threads: int) -> float:
            settings = "parallel=0,episodes=400,updates=1,max_updates=1,validation=0"
            run = Path(fresh())
            output(self.program, "train", "sokoban-small", "--set", settings, "--threads", threads, "--out", run)
            heading, *rounds = (line.split(",") for line in (run / "metrics.csv").read_text().splitlines())
            return max(float(own[heading.index("samples_per_second")] or 0) for own in rounds)

        evaluation = ["eval", "--env", "sokoban", "--planner", STS, "--episodes", 400]
        works: dict[str, Callable[[int], float]] = {
            "`eval` on two threads: episodes a second": lambda n: rate(*evaluation, "--threads", n, episodes=400),
            "A sweep: episodes a second": lambda n: rate("sweep", sweep, "-o", fresh(), "--threads", n, episodes=400),
            "Self-play: samples a second": self_play,
        }
        for work, measure in works.items():
            yield Row(work, measure(2), "one thread", measure(1))

    def recording(self) -> Iterator[Row]:
        for value in ("heuristic", "net"):
            own = figures(self.engine, "recorded", f"{STS},value={value}", self.folder / "search.plyrec")
            for way, name in [("watched", "in memory"), ("filed", "in a file")]:
                yield Row(
                    f"STS with `value={value}`, events {name}: seconds", own[way], "unobserved", own["unobserved"]
                )

    def jumps(self) -> Iterator[Row]:
        for shape, moves, passes in [("100 moves", 100, 1750), ("one move", 1, 75_000)]:
            file, world = self.folder / f"{moves}.plyrec", f"sokoban:size=12,boxes=6,max_moves={moves}"
            planner = f"sts:passes={passes},horizon=4,select=uct,c=0.5,reuse=false"
            if not file.exists():
                output(self.program, "record", "--env", world, "--planner", planner, "--first", 1, "-o", file)
            own = figures(self.engine, "jumps", file)
            yield Row(f"{own['events']:,} events in {shape}: ms to open", own["opening"] * 1e3)
            yield Row(f"The median of 20 jumps in {shape}: ms", own["median"] * 1e3)
            yield Row(f"The slowest of them in {shape}: ms", own["slowest"] * 1e3)

    def window(self) -> Iterator[Row]:
        small, large = (frames.measure(self.program, self.folder, passes) for passes in (420, 42_500))
        for doing in ("panning", "growing", "growing, as an outline", "growing, as an icicle"):
            yield Row(
                f"A frame with {large['nodes']:,} nodes, {doing}: ms", large[doing], f"{small['nodes']:,}", small[doing]
            )
        yield Row("The window at rest: % of a core", 100 * max(small["idle"], large["idle"]))


def number(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.{0 if value >= 100 else 1 if value >= 10 else 2}f}"


def spread(values: Sequence[float]) -> str:
    return f"{number(statistics.median(values))} ({number(min(values))} to {number(max(values))})"


def line(rounds: Sequence[Row]) -> str:
    ours, theirs = [own.ours for own in rounds], [own.theirs for own in rounds if own.theirs]
    if not theirs:
        return f"| {rounds[0].work} | {spread(ours)} | {rounds[0].peer} | |"
    ratios = [own / other for own, other in zip(ours, theirs, strict=True)]
    beside = f"{rounds[0].peer}: {number(statistics.median(theirs))}"
    return f"| {rounds[0].work} | {number(statistics.median(ours))} | {beside} | {spread(ratios)} |"


def main() -> None:
    groups = ["go", "networks", "sokoban", "pommerman", "threads", "recording", "jumps", "window"]
    parser = argparse.ArgumentParser("./run bench", description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"any of {', '.join(groups)} [default: all]")
    parser.add_argument("--rounds", type=int, default=5, metavar="N", help="[default: 5]")
    options = parser.parse_args()
    if options.rounds < 1 or not set(options.groups) <= set(groups):
        parser.error(f"it takes at least one round, and the groups are {', '.join(groups)}")
    paths = [os.environ[f"BENCH_{name}"] for name in ("PROGRAM", "ENGINE", "INFERENCE")]
    print("| Work | plyscope | Beside | Ratio |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory(prefix="plyscope-bench-") as folder:
        bench = Bench(paths[0], paths[1], paths[2], Path(folder))
        for group in options.groups or groups:
            rounds = [list(getattr(bench, group)()) for _ in range(options.rounds)]
            print("\n".join(map(line, zip(*rounds, strict=True))), flush=True)


if __name__ == "__main__":
    main()
