"""Imports the libraries that plyscope does not depend on."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from plyscope._serving import Refusal


def require(module: str, package: str) -> Any:
    """The module, or a refusal that says which package to install."""
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        if error.name != module:
            raise
        raise Refusal(f"this Python has no `{module}`. Install it with `pip install {package}`") from error
