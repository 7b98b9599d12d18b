"""Writes the lines of JSON that plyscope reads."""

from __future__ import annotations

import json
import os
import sys
import threading
from typing import IO, Any

from plyscope._serving import plain

Target = str | os.PathLike[str] | IO[str]
"""A path, `-` for standard output, or an open text file."""

_FLUSH_SECONDS = 0.1


class Lines:
    """A file of events. What is written reaches a window that follows it within a tenth of a second."""

    def __init__(self, target: Target, header: dict[str, Any]) -> None:
        self._is_own = isinstance(target, (str, os.PathLike)) and target != "-"
        self._file: IO[str] = sys.stdout
        if not isinstance(target, (str, os.PathLike)):
            self._file = target
        elif self._is_own:
            self._file = open(target, "w", encoding="utf-8")  # noqa: SIM115 (it is written to until `close`)
        self._encode = json.JSONEncoder(separators=(",", ":"), default=plain).encode
        self._lock = threading.Lock()
        self._flush: threading.Timer | None = None
        self.is_open = True
        self.write({"event": "header", "version": 1, **header})

    def write(self, fields: dict[str, Any]) -> None:
        """Writes one line, without the fields that are None."""
        line = self._encode({key: value for key, value in fields.items() if value is not None})
        with self._lock:
            self._file.write(line + "\n")
            if self._flush is None:
                self._flush = threading.Timer(_FLUSH_SECONDS, self._flush_now)
                self._flush.daemon = True
                self._flush.start()

    def _flush_now(self) -> None:
        with self._lock:
            self._flush = None
            if self.is_open and not self._file.closed:
                self._file.flush()

    def close(self) -> None:
        """Tells a window that follows the file that no more will come."""
        if not self.is_open or self._file.closed:
            return
        self.write({"event": "end"})
        with self._lock:
            self.is_open = False
            self._file.flush()
            if self._is_own:
                self._file.close()
