"""Makes the manual's pictures again."""

from __future__ import annotations

import argparse
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from window import Window, opened

ROOT = Path(__file__).resolve().parents[2]
IMAGES = ROOT / "docs/images"

RENDERED = {
    "mcts-vs-sts.gif": "mcts-vs-sts --panels world,tree --from 1:40 --to 3 --speed 120 --fps 12 --size 1000x480",
    "well.png": "well --panels world,tree --at 14 --size 1280x480",
    "voronoi.png": "voronoi --panels chance --size 1280x560",
    "biased-rps.png": "biased-rps --panels world,plots --size 1280x560",
    "pods.png": "pods-compare --side b --panels world,strategies --at 3 --size 1280x640",
    "pommerman.png": "pommerman --panels world,tree,scenario --board believed --at 104 --size 1400x640",
    "mctsnet.png": "mctsnet --side a --panels world,tree,memory --at 2 --size 1400x640",
}
FOOTBALL = "football --panels world,tree --at 12 --size 1280x600"

# Each with its commands, and the file that the last of them makes.
PLOTTED = {
    **{f"refining-{n}.png": ([f"sweep refining-{n} -o {n}"], f"{n}/plot-1.png") for n in (2, 3, 4, 5, 18, 19, 20)},
    "figure-4.png": (["sweep figure-4 -o figure-4"], "figure-4/curves.png"),
    "mctsnet-passes.png": (["sweep mctsnet -o mctsnet"], "mctsnet/plot-1.png"),
    "levels.png": (["tune --games 1000 -o levels"], "levels/levels.png"),
    "ratings-50.png": (
        ["sweep blo-50 -o blo-50", "tournament blo-50 simple --checkpoints 6 --games 10 -o ratings"],
        "ratings/ratings.png",
    ),
}


def shoot(window: Window, name: str) -> None:
    window.send("mousemove", 1100, 15)
    window.rest()
    subprocess.run(["import", "-window", "root", "-strip", IMAGES / name], env=window.env, check=True)


def screenshots(program: str, folder: Path) -> None:
    with opened(program, "mcts-vs-sts", folder) as window:
        window.press("space Home Down" + " Left" * 12)
        shoot(window, "window.png")
    subprocess.run(
        [sys.executable, "-B", ROOT / "python/examples/mcts.py", folder / "game.jsonl"],
        env=os.environ | {"PYTHONPATH": str(ROOT / "python/src")},
        check=True,
    )
    with opened(program, folder / "game.jsonl", folder) as window:
        window.press("space Home Down Down Left")
        shoot(window, "your-planner.png")
    with opened(program, "lost-box", folder) as window:
        window.press("space shift+v")
        window.click("Play")
        window.click("only by B")
        shoot(window, "debugger-sweep.png")
        window.click("Episode 10")
        window.press("shift+d")
        shoot(window, "debugger-blame.png")
    with opened(program, "what-if", folder) as window:
        window.press("space Home" + " Down" * 6 + " 6")
        shoot(window, "debugger-what-if.png")


def main() -> None:
    parser = argparse.ArgumentParser("./run pictures", description=__doc__)
    parser.add_argument("--plots", type=Path, metavar="DIR", help="also play the plots' experiments, for hours, in DIR")
    options, program = parser.parse_args(), os.environ["PLYSCOPE"]
    for name, arguments in RENDERED.items():
        subprocess.run([program, "render", *shlex.split(arguments), "-o", IMAGES / name], check=True)
    if subprocess.run(
        [program, "render", *shlex.split(FOOTBALL), "-o", IMAGES / "football.png"], check=False
    ).returncode:
        print("football.png stays as it is", file=sys.stderr)
    with tempfile.TemporaryDirectory() as folder:
        screenshots(program, Path(folder))
    for name, (commands, made) in PLOTTED.items() if options.plots else ():
        options.plots.mkdir(parents=True, exist_ok=True)
        for command in commands:
            subprocess.run([program, *shlex.split(command)], cwd=options.plots, check=True)
        shutil.copyfile(options.plots / made, IMAGES / name)


if __name__ == "__main__":
    main()
