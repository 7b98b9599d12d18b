"""What runs on a cluster's worker. It is sent there whole, so it imports nothing of this package."""

from __future__ import annotations

import importlib
import os
import shutil
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

_FILES_KEPT = 32
_GRACE_SECONDS = 5


class _Hand:
    """A `plyscope work` that lasts from task to task, in a folder that holds their files."""

    def __init__(self, program: str, allow: str) -> None:
        self.allow = allow
        self.folder = tempfile.TemporaryDirectory(prefix="plyscope-")
        self.names: list[str] = []
        env = {key: value for key, value in os.environ.items() if not key.startswith("PLYSCOPE_CREW")}
        self.process = subprocess.Popen(
            [program, "work"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            cwd=self.folder.name,
            env=env | {"PLYSCOPE_ALLOW": allow},
        )

    def fetch(self, files: Mapping[str, Any]) -> None:
        """A name holds its file's hash, so a file that is here need not come again."""
        for name, reference in files.items():
            if name not in self.names:
                path = Path(self.folder.name, name)
                path.parent.mkdir(exist_ok=True)
                path.write_bytes(importlib.import_module("ray").get(reference))
        self.names = [name for name in self.names if name not in files] + list(files)
        while len(self.names) > _FILES_KEPT + len(files):
            Path(self.folder.name, self.names.pop(0)).unlink()

    def ask(self, task: bytes) -> bytes:
        assert self.process.stdin and self.process.stdout
        self.process.stdin.write(task)
        self.process.stdin.flush()
        answer: bytes = self.process.stdout.readline()
        if not answer.endswith(b"\n"):
            raise BrokenPipeError(f"`plyscope work` ended with status {self.process.wait()}")
        return answer

    def dismiss(self) -> None:
        # SIGTERM lets it end its bridge first.
        self.process.terminate()
        try:
            self.process.wait(_GRACE_SECONDS)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()
        self.folder.cleanup()


_hired: list[_Hand] = []


def work(program: str, task: bytes, allow: str, files: Mapping[str, Any]) -> bytes:
    """The line that answers the line of a task. `BrokenPipeError` means that it should be tried again."""
    if _hired and (_hired[0].allow != allow or _hired[0].process.poll() is not None):
        _hired.pop().dismiss()
    if not _hired:
        if not (found := shutil.which(program)):
            raise FileNotFoundError(f"{os.uname().nodename} has no program {program}. Name it with --worker-program")
        _hired.append(_Hand(os.path.abspath(found), allow))
    _hired[0].fetch(files)
    return _hired[0].ask(task)
