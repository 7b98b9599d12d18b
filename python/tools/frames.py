"""Drives the real window on a virtual display, and reads how long its own work on each frame has taken."""

from __future__ import annotations

import json
import os
import statistics
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

SCENE = """(env: sokoban(size: 12, boxes: 6, max_moves: 1), episode: 1,
    planners: [sts(passes: {passes}, horizon: 8, select: "uct", c: 0.5, reuse: false)])"""


class Window:
    def __init__(self, process: subprocess.Popen[bytes], env: dict[str, str]) -> None:
        self.process, self.env = process, env

    def frame(self) -> dict[str, Any]:
        path = Path(self.env["PLYSCOPE_SCREEN_TEXT"])
        frame: dict[str, Any] = json.loads(path.read_text()) if path.exists() else {"frame": 0, "texts": []}
        return frame

    def send(self, *words: object) -> None:
        subprocess.run(["xdotool", *map(str, words)], env=self.env, check=True)

    def seconds_used(self) -> float:
        fields = Path(f"/proc/{self.process.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    def rest(self) -> None:
        """Waits until it has drawn nothing for a while."""
        before = -1
        while before != (before := self.frame()["frame"]) or not before:
            if self.process.poll() is not None:
                raise RuntimeError("the window has closed")
            time.sleep(2)

    def work(self, act: Callable[[int], None], frames: int = 40) -> float:
        """The median milliseconds of the frames that are drawn while it is made to `act`."""
        seen: dict[int, float] = {}
        for turn in range(50 * frames):
            act(turn)
            time.sleep(0.03)
            frame = self.frame()
            seen[frame["frame"]] = frame["work_ms"]
            if len(seen) > frames:
                return statistics.median(list(seen.values())[1:])
        raise RuntimeError("the window draws no frames")


@contextmanager
def opened(program: str, scene: Path) -> Iterator[Window]:
    with ExitStack() as stack:

        def start(*command: object, **options: Any) -> subprocess.Popen[bytes]:
            process = stack.enter_context(subprocess.Popen([*map(str, command)], stderr=subprocess.DEVNULL, **options))
            stack.callback(process.terminate)
            return process

        server = start("Xvfb", "-displayfd", 1, "-screen", 0, "1280x720x24", "-nolisten", "tcp", stdout=subprocess.PIPE)
        assert server.stdout
        screen = scene.with_name("screen.json")
        screen.unlink(missing_ok=True)
        env = {key: value for key, value in os.environ.items() if key != "WAYLAND_DISPLAY"}
        env |= dict.fromkeys(("XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_RUNTIME_DIR"), str(scene.parent))
        env |= {"DISPLAY": f":{int(server.stdout.readline())}", "PLYSCOPE_SCREEN_TEXT": str(screen)}
        window = Window(start(program, scene, env=env | {"PLYSCOPE_MEMORY_MB": "8192"}), env)
        while not screen.exists() and window.process.poll() is None:
            time.sleep(0.1)
        window.send("search", "--sync", "--name", "plyscope", "windowfocus", "--sync")
        yield window


def measure(program: str, folder: Path, passes: int) -> dict[str, float]:
    """Each pass adds about thirty nodes."""
    scene = folder / "tree.ron"
    scene.write_text(SCENE.format(passes=passes))
    with opened(program, scene) as window:
        window.send("mousemove", 700, 15, "key", "space", "Home", "Down")
        window.rest()
        used, started = window.seconds_used(), time.monotonic()
        time.sleep(5)
        idle = (window.seconds_used() - used) / (time.monotonic() - started)
        window.send("key", "--repeat", 30, "--repeat-delay", 0, "Left")
        window.rest()
        growing = window.work(lambda turn: window.send("key", "Right") if turn % 4 == 0 else None, frames=20)
        window.rest()
        window.send("mousemove", 700, 300, "mousedown", 1)
        panning = window.work(lambda turn: window.send("mousemove", 700 + abs(turn * 3 % 120 - 60), 300))
        window.send("mouseup", 1)
    return {"idle": idle, "growing": growing, "panning": panning}
