"""Drives the real window on a virtual display."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any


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

    def click(self, text: str) -> None:
        """Clicks the text that is `text`, or else the first that holds it, and waits for what follows."""
        texts = self.frame()["texts"]
        own = min((own for own in texts if text in own["text"]), key=lambda own: own["text"].strip() != text)
        self.send("mousemove", round(own["x"]), round(own["y"]), "sleep", 0.4, "click", 1)
        self.rest()

    def press(self, keys: str) -> None:
        self.send("key", "--delay", 300, *keys.split())
        self.rest()


@contextmanager
def opened(program: str, scene: object, folder: Path) -> Iterator[Window]:
    """`folder` is a scratch folder for its settings."""
    with ExitStack() as stack:

        def start(*command: object, **options: Any) -> subprocess.Popen[bytes]:
            process = stack.enter_context(subprocess.Popen([*map(str, command)], stderr=subprocess.DEVNULL, **options))
            stack.callback(process.terminate)
            return process

        server = start("Xvfb", "-displayfd", 1, "-screen", 0, "1280x720x24", "-nolisten", "tcp", stdout=subprocess.PIPE)
        assert server.stdout
        screen = folder / "screen.json"
        screen.unlink(missing_ok=True)
        # With settings it starts without the tour.
        shutil.rmtree(folder / "plyscope", ignore_errors=True)
        (folder / "plyscope").mkdir()
        (folder / "plyscope/settings.ron").write_text("()")
        env = {key: value for key, value in os.environ.items() if key != "WAYLAND_DISPLAY"}
        env |= dict.fromkeys(("XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_RUNTIME_DIR"), str(folder))
        env |= {"DISPLAY": f":{int(server.stdout.readline())}", "PLYSCOPE_SCREEN_TEXT": str(screen)}
        window = Window(start(program, scene, env=env | {"PLYSCOPE_MEMORY_MB": "8192"}), env)
        while not screen.exists() and window.process.poll() is None:
            time.sleep(0.1)
        window.send("search", "--sync", "--name", "plyscope", "windowfocus", "--sync")
        yield window
