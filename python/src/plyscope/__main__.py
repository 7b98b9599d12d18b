"""`python -m plyscope` serves a world to plyscope's `bridge`."""

from __future__ import annotations

import argparse
import ast
import sys
from typing import Any

from plyscope._seeded import serve
from plyscope.gymnasium import Environment
from plyscope.openspiel import Game


def _setting(text: str) -> tuple[str, Any]:
    key, has_value, value = text.partition("=")
    if not has_value:
        raise argparse.ArgumentTypeError(f"{text!r} must be KEY=VALUE")
    try:
        return key, ast.literal_eval({"true": "True", "false": "False"}.get(value, value))
    except (ValueError, TypeError, SyntaxError):
        return key, value


def _game_string(name: str, settings: dict[str, Any]) -> str:
    """OpenSpiel's `name(key=value,…)`. The name may have parameters already."""
    if not settings:
        return name
    name, _, given = name.removesuffix(")").partition("(")
    parameters = [given, *(f"{key}={value}" for key, value in settings.items())]
    return f"{name}({','.join(filter(None, parameters))})"


def main() -> None:
    """Reads the command line, and serves until standard input is closed."""
    example = "plyscope eval --env 'bridge:command=python -m plyscope openspiel tic_tac_toe' --planner mcts"
    parser = argparse.ArgumentParser("python -m plyscope", description=__doc__, epilog=f"Example: {example}")
    parser.add_argument("library", choices=["gymnasium", "openspiel"])
    parser.add_argument("name", help="the id of an environment, or the name of a game")
    parser.add_argument("settings", nargs="*", type=_setting, metavar="KEY=VALUE", help="its parameters")
    arguments = parser.parse_args()
    if sys.stdin.isatty():
        parser.error(f"plyscope starts this itself, as in\n  {example}")
    settings = dict(arguments.settings)
    if arguments.library == "gymnasium":
        if "env" in settings:
            parser.error("`env` is no parameter: the environment's id comes before the parameters")
        serve(lambda: Environment(arguments.name, **settings))
    else:
        serve(lambda: Game(_game_string(arguments.name, settings)))


if __name__ == "__main__":
    main()
