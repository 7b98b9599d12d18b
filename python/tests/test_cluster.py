"""A real Ray with two workers. Ray reaches for outside addresses, so these tests run where there is only loopback."""

import csv
import fcntl
import os
import random
import signal
import socket
import statistics
import struct
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest

INSIDE = "PLYSCOPE_TEST_IS_ISOLATED" in os.environ
UNSHARE = ["unshare", "--map-root-user", "--net", "--pid", "--fork", "--kill-child", "--mount-proc"]
TIMES = ("seconds", "slowest_move_ms")
EVAL = ["eval", "--env", "sokoban:levels=levels.xsb", "--planner", "sts:passes=300,horizon=8,select=uct"]


def until(holds, seconds=120):
    deadline = time.monotonic() + seconds
    while not (held := holds()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return held


def start(program, *arguments):
    command = [sys.executable, "-m", "plyscope.cluster", "--program", program.path, *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "stdin": subprocess.DEVNULL}
    return subprocess.Popen(command, cwd=program.folder, env=program.env, text=True, start_new_session=True, **pipes)


def finish(driver, status=0):
    said, told = driver.communicate(timeout=300)
    assert driver.returncode == status, said + told
    return told if status else said


def hands():
    """Each `plyscope work`, with the worker that it belongs to. Only this test's processes can be seen."""
    listed = subprocess.run(["ps", "-eo", "pid,ppid,args"], capture_output=True, text=True, check=True).stdout
    return [tuple(map(int, line.split()[:2])) for line in listed.splitlines() if line.endswith("plyscope work")]


def level(seed):
    cells = list("@$$$$....".ljust(36))
    random.Random(seed).shuffle(cells)
    inner = ["".join(cells[row : row + 6]) for row in range(0, 36, 6)]
    return "".join(f"{row}\n" for row in ["#" * 10, *(f"# {row} #" for row in ["      ", *inner, "      "]), "#" * 10])


def rows(path):
    with path.open() as file:
        return [{key: cell for key, cell in row.items() if key not in TIMES} for row in csv.DictReader(file)]


def played(journal):
    return journal.read_text().splitlines()[1:] if journal.exists() else []


if not INSIDE:

    def test_on_a_ray_that_has_only_loopback(tmp_path_factory):
        if sys.platform != "linux" or subprocess.run([*UNSHARE, "true"], check=False).returncode:
            pytest.skip("Ray is only started in a network namespace, and none can be made here")
        home = tmp_path_factory.mktemp("home")
        (home / "ray_bootstrap_config.yaml").write_text("{}")
        env = os.environ | {
            "PLYSCOPE_TEST_IS_ISOLATED": "1",
            "HOME": str(home),
            "RAY_USAGE_STATS_ENABLED": "0",
            "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9",
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
        }
        # The path of a socket must be short.
        with tempfile.TemporaryDirectory() as sockets:
            tests = [*UNSHARE, sys.executable, "-m", "pytest", "--tb=short", __file__]
            assert not subprocess.run(tests, env=env | {"RAY_TMPDIR": sockets}, check=False, timeout=900).returncode

else:

    @pytest.fixture(scope="module", autouse=True)
    def ray():
        assert [name for _, name in socket.if_nameindex()] == ["lo"]
        set_flags, up = 0x8914, 1
        fcntl.ioctl(socket.socket(), set_flags, struct.pack("16sh14x", b"lo", up))
        # It ends with the namespace.
        options = ["--head", "--num-cpus=2", "--include-dashboard=false", "--object-store-memory=100000000"]
        program = Path(sys.executable).with_name("ray")
        subprocess.run([program, "get-auth-token", "--generate"], stdout=subprocess.DEVNULL, check=True)
        subprocess.run([program, "start", *options], check=True)

    @pytest.fixture
    def alone(program):
        (program.folder / "levels.xsb").write_text("\n".join(level(seed) for seed in range(60)))
        program.run(*EVAL, "--csv", "alone.csv")
        return rows(program.folder / "alone.csv")

    def test_rows_are_those_of_one_process_though_workers_are_killed(program, alone):
        journal = program.folder / "journal"
        driver = start(program, "--journal", journal, *EVAL, "--csv", "far.csv")
        until(lambda: len(hands()) == 2 and len(played(journal)) >= 5)
        (hand, _), (_, worker) = hands()
        os.kill(hand, signal.SIGKILL)
        os.kill(worker, signal.SIGKILL)
        assert len(played(journal)) < 60
        finish(driver)
        assert rows(program.folder / "far.csv") == alone and len(alone) == len(played(journal)) == 60

    def test_an_interrupted_job_resumes(program, alone):
        journal = program.folder / "journal"
        driver = start(program, "--journal", journal, *EVAL)
        until(lambda: len(played(journal)) >= 10)
        os.killpg(driver.pid, signal.SIGKILL)
        finish(driver, -signal.SIGKILL)
        before = played(journal)
        with journal.open("a") as file:
            file.write("a torn li")
        finish(start(program, "--journal", journal, *EVAL, "--csv", "far.csv"))
        after = played(journal)
        assert len(before) < len(after) == 60 and after[: len(before)] == before
        assert rows(program.folder / "far.csv") == alone

    def test_sweeps_and_tournaments_agree_with_one_process(program):
        sweep = '(grids: [(scene: "decoys", vary: ["passes=2,9"], episodes: 10)])'
        (program.folder / "sweep.ron").write_text(sweep)
        tournament = ["tournament", "--env", "go", "random", "mcts:passes=5", "mcts:passes=30", "--games", 4]
        for command, table in [(["sweep", "sweep.ron"], "episodes.csv"), (tournament, "games.csv")]:
            near, far = (program.folder / (command[0] + place) for place in ("-near", "-far"))
            program.run(*command, "-o", near)
            finish(start(program, *command, "-o", far))
            near, far = (sorted(map(str, rows(folder / table))) for folder in (near, far))
            assert near == far and len(near) >= 12

    def test_a_training_run_learns_through_it(program):
        scene = ["sokoban-small", "--env", "sokoban:size=5,boxes=1,max_moves=12", "--planner", "sts:passes=2,horizon=1"]
        settings = "network=dense 64,validation=20,max_updates=1600"
        driver = start(program, "train", *scene, "--set", settings, "--seed", 2, "--out", "run")
        until(hands)
        finish(driver)
        # The workers played these, so they can only gain by the weights that were sent to them.
        solved = [float(row["solved_rate"]) for row in rows(program.folder / "run/metrics.csv")[1:]]
        assert statistics.mean(solved[-10:]) > statistics.mean(solved[:3]) + 0.15

    def test_a_worker_without_the_program_is_named(program):
        told = finish(start(program, "--worker-program", "no-such", "eval", "decoys"), 1)
        assert "has no program no-such" in told
