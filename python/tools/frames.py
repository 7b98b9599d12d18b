"""How long the window's own work on a frame takes."""

from __future__ import annotations

import statistics
import time
from collections.abc import Callable
from pathlib import Path

from window import Window, opened

SCENE = """(env: sokoban(size: 16, boxes: 14, max_moves: 1),
    planners: [sts(passes: {passes}, horizon: 8, select: "uct", c: 30, reuse: false)])"""


def work(window: Window, act: Callable[[int], None], frames: int = 40) -> float:
    """The median milliseconds of the frames that are drawn while it is made to `act`."""
    seen: dict[int, float] = {}
    for turn in range(50 * frames):
        act(turn)
        time.sleep(0.03)
        frame = window.frame()
        seen[frame["frame"]] = frame["work_ms"]
        if len(seen) > frames:
            return statistics.median(list(seen.values())[1:])
    raise RuntimeError("the window draws no frames")


def nodes(window: Window) -> int:
    said = next(own["text"] for own in window.frame()["texts"] if "expansions · " in own["text"])
    return int(said.split()[-2].replace(",", ""))


def growing(window: Window) -> float:
    """A frame's milliseconds while the search is stepped by pass."""
    window.send("key", "--repeat", 60, "--repeat-delay", 0, "Left")
    window.rest()
    before = nodes(window)
    taken = work(window, lambda turn: window.send("key", "Right") if turn % 2 == 0 else None, frames=25)
    window.rest()
    if nodes(window) <= before:
        raise RuntimeError("the tree did not grow")
    return taken


def measure(program: str, folder: Path, passes: int) -> dict[str, float]:
    """Each pass adds about 24 nodes."""
    scene = folder / "tree.ron"
    scene.write_text(SCENE.format(passes=passes))
    with opened(program, scene, folder) as window:
        window.send("mousemove", 700, 15, "key", "space", "Home", "Down")
        window.rest()
        # The solver looks for the root's true value in the background, until it gives up.
        while any(own["text"].strip() == "working…" for own in window.frame()["texts"]):
            window.rest()
        used, started = window.seconds_used(), time.monotonic()
        time.sleep(5)
        idle = (window.seconds_used() - used) / (time.monotonic() - started)
        times = {"growing": growing(window)}
        size = nodes(window)
        window.send("mousemove", 700, 300, "mousedown", 1)
        times["panning"] = work(window, lambda turn: window.send("mousemove", 700 + abs(turn * 3 % 120 - 60), 300))
        window.send("mouseup", 1)
        for form in ("outline", "icicle"):
            window.send("key", "shift+o")
            times[f"growing, as an {form}"] = growing(window)
    return {"nodes": size, "idle": idle, **times}
