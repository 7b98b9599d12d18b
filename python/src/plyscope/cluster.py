"""Runs a plyscope command here, with its episodes played on a Ray cluster that is running."""

from __future__ import annotations

import argparse
import functools
import hashlib
import importlib
import json
import os
import resource
import shutil
import signal
import socketserver
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from plyscope import _hand

__all__: list[str] = []

_COMMANDS = ("eval", "sweep", "tournament", "train")
_RETRIES = 8


class _Journal:
    """The episodes played so far, each on a line after the hash of its task."""

    def __init__(self, path: Path) -> None:
        kept = path.read_bytes() if path.exists() else b""
        heading = b"plyscope cluster journal 1\n"
        if not kept.startswith(heading) and not heading.startswith(kept):
            raise ValueError(f"{path} is no journal of this version, so it is left alone")
        # The last line is torn if the driver was killed as it wrote.
        whole = kept[: kept.rfind(b"\n") + 1]
        self._answers = {line[:64]: line[65:] for line in whole.splitlines(keepends=True)[1:]}
        self._file = path.open("ab", buffering=0)
        self._file.truncate(len(whole))
        self._file.write(b"" if whole else heading)

    def answer(self, task: dict[str, Any], ask: Callable[[], bytes]) -> bytes:
        # The scene names its files by their hashes.
        own = json.dumps([task[part] for part in ("version", "job", "scene", "weights")])
        key = hashlib.sha256(own.encode()).hexdigest().encode()
        answer = self._answers.get(key) or ask()
        if key not in self._answers and answer.startswith(b'{"played"'):
            self._file.write(key + b" " + answer)
        return answer


class _Driver(socketserver.ThreadingUnixStreamServer):
    """Each of plyscope's threads has a line to it, and waits there for one answer to each task."""

    daemon_threads = True
    request_queue_size = 4096

    def __init__(self, socket: Path, ray: Any, program: str, journal: _Journal | None) -> None:
        super().__init__(str(socket), _Line)
        ray.cloudpickle.register_pickle_by_value(_hand)
        self._ray, self._program, self._journal = ray, program, journal
        self._work = ray.remote(num_cpus=1, max_retries=_RETRIES, retry_exceptions=[BrokenPipeError])(_hand.work)
        self._share = functools.lru_cache(256)(lambda _name, path: ray.put(Path(path).read_bytes()))
        self._sharing = threading.Lock()

    def answer(self, line: bytes) -> bytes:
        task = json.loads(line)

        def ask() -> bytes:
            with self._sharing:
                files = {name: self._share(name, path) for name, path in task["files"].items()}
            answer: bytes = self._ray.get(self._work.remote(self._program, line, task["allow"], files))
            return answer

        try:
            return self._journal.answer(task, ask) if self._journal else ask()
        except (OSError, self._ray.exceptions.RayError) as error:
            cause = getattr(error, "cause", None) or error
            return json.dumps({"error": f"on the cluster: {cause}"}).encode() + b"\n"


class _Line(socketserver.StreamRequestHandler):
    server: _Driver

    def handle(self) -> None:
        try:
            for task in self.rfile:
                self.wfile.write(self.server.answer(task))
        except ConnectionError:
            pass  # plyscope has ended, and says why itself.


def _parser() -> argparse.ArgumentParser:
    example = (
        "Example: python -m plyscope.cluster --journal played.txt eval --env sokoban --planner sts --episodes 9000"
    )
    parser = argparse.ArgumentParser("python -m plyscope.cluster", description=__doc__, epilog=example)
    parser.add_argument("--address", default="auto", help="the cluster's [default: the one that this machine is in]")
    parser.add_argument("--program", default="plyscope", help="plyscope on this machine [default: from PATH]")
    parser.add_argument("--worker-program", metavar="PROGRAM", help="plyscope on the workers [default: the same]")
    parser.add_argument("--slots", type=int, metavar="N", help="episodes under way [default: two for each core]")
    parser.add_argument("--journal", type=Path, metavar="FILE", help="keeps the episodes of `eval`, so that it resumes")
    parser.add_argument("command", choices=_COMMANDS)
    parser.add_argument("arguments", nargs=argparse.REMAINDER, help="the command's own")
    return parser


def _run(options: argparse.Namespace) -> int:
    if not shutil.which(options.program):
        raise ValueError(f"there is no program {options.program}. Name it with --program")
    journal = _Journal(options.journal) if options.journal else None
    try:
        ray = importlib.import_module("ray")
    except ImportError:
        raise ValueError("this needs Ray, in the cluster's version") from None
    ray.init(address=options.address, log_to_driver=False, logging_level="error")
    slots = options.slots or max(1, 2 * int(ray.cluster_resources().get("CPU", 0)))
    # Each slot takes an open file, here and in plyscope.
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = max(soft, 2 * slots + 1024)
    resource.setrlimit(resource.RLIMIT_NOFILE, (wanted if hard < 0 else min(wanted, hard), hard))
    same = os.path.abspath(options.program) if os.sep in options.program else options.program
    with tempfile.TemporaryDirectory(prefix="plyscope-") as folder:
        socket = Path(folder, "crew")
        driver = _Driver(socket, ray, options.worker_program or same, journal)
        threading.Thread(target=driver.serve_forever, daemon=True).start()
        env = os.environ | {"PLYSCOPE_CREW": str(socket), "PLYSCOPE_CREW_SLOTS": str(slots)}
        with subprocess.Popen([options.program, options.command, *options.arguments], env=env) as plyscope:
            # A terminal interrupts both, and a trainer then needs the cluster until it has saved.
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            signal.signal(signal.SIGTERM, lambda *_: plyscope.terminate())
            if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
                signal.signal(signal.SIGHUP, lambda *_: plyscope.terminate())
            status = plyscope.wait()
    return status if status >= 0 else 128 - status


def _main() -> None:
    parser = _parser()
    options = parser.parse_args()
    if options.address in ("local", ""):
        parser.error("--address must be that of a cluster that is running. One machine needs no Ray")
    if options.slots is not None and not 1 <= options.slots <= 4096:
        parser.error("--slots must be from 1 to 4096")
    if options.journal and options.command != "eval":
        parser.error(f"--journal is for `eval`: `{options.command}` resumes from its own folder")
    try:
        sys.exit(_run(options))
    except (OSError, ValueError) as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    _main()
