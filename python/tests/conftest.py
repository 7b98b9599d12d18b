import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parent.parent


def pytest_addoption(parser):
    parser.addoption("--football", action="store_true", help="run the tests that play real football")


class Program:
    """The plyscope under test, run in a scratch folder."""

    def __init__(self, folder):
        self.folder = folder
        self.path = os.environ.get("PLYSCOPE") or pytest.fail("set PLYSCOPE to the program, or use ./run test")
        self.env = {**os.environ, "PYTHONPATH": str(PACKAGE / "src")}
        self.env.pop("PLYSCOPE_ALLOW", None)

    def run(self, *arguments, status=0, **options):
        command = [self.path, *map(str, arguments)]
        options = {"stdin": subprocess.DEVNULL} | options if "input" not in options else options
        done = subprocess.run(
            command, cwd=self.folder, env=self.env, capture_output=True, text=True, check=False, **options
        )
        assert done.returncode == status, done.stdout + done.stderr
        return done

    def json(self, *arguments, status=0):
        return json.loads(self.run(*arguments, "--json", status=status).stdout)

    def faults(self, file, status=0):
        return [own for own in self.json("check", file, status=status)["findings"] if own["severity"] == "fault"]

    def events(self, file):
        assert "warning" not in self.run("export", file, "-o", "exported.jsonl").stderr
        return [json.loads(line) for line in (self.folder / "exported.jsonl").read_text().splitlines()]

    def tree(self, file):
        """The visits and the mean of each node of the first search, by the ordinals of the way to it."""
        ways, stats = {}, {}
        for event in self.events(file):
            if event["event"] == "begin":
                if ways:
                    break
                ways[event["root"]["id"]] = ()
            elif event["event"] == "expand":
                first = sum(way[:-1] == ways[event["node"]] for way in ways.values() if way)
                for ordinal, child in enumerate(event["children"], first):
                    ways[child["id"]] = (*ways[event["node"]], ordinal)
            elif event["event"] == "tally":
                stats |= {own["node"]: (own["visits"], own["total"]) for own in event["counts"]}
            elif event["event"] == "backup":
                visits, total = stats.get(event["node"], (0, 0.0))
                stats[event["node"]] = (visits + event["weight"], total + event["total"])
        return {ways[node]: (visits, total / visits) for node, (visits, total) in stats.items() if visits}

    @staticmethod
    def bridge(*words):
        return f"bridge:command={shlex.join([sys.executable, *map(str, words)])}"


@pytest.fixture
def program(tmp_path):
    return Program(tmp_path)
