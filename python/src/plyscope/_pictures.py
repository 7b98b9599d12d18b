"""Pixels as a state that plyscope shows."""

from __future__ import annotations

import base64
import struct
import zlib
from typing import Any

_COLOUR_TYPES = {1: 0, 3: 2, 4: 6}


def _chunk(kind: bytes, data: bytes) -> bytes:
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))


def _row_bytes(row: Any) -> bytes:
    if hasattr(row, "astype"):
        return bytes(row.astype("uint8").tobytes())
    return bytes(level for pixel in row for level in (pixel if hasattr(pixel, "__len__") else [pixel]))


def png(pixels: Any) -> str:
    """A PNG file in base64."""
    rows = [_row_bytes(row) for row in pixels]
    width = len(pixels[0]) if rows else 0
    channels = len(rows[0]) // width if width else 0
    if channels not in _COLOUR_TYPES or any(len(row) != width * channels for row in rows):
        raise ValueError("an image needs rows of one length, of grey, RGB or RGBA pixels")
    header = struct.pack(">IIBBBBB", width, len(rows), 8, _COLOUR_TYPES[channels], 0, 0, 0)
    data = zlib.compress(b"".join(b"\0" + row for row in rows))
    file = b"\x89PNG\r\n\x1a\n" + _chunk(b"IHDR", header) + _chunk(b"IDAT", data) + _chunk(b"IEND", b"")
    return base64.b64encode(file).decode()


def image(pixels: Any) -> dict[str, str]:
    """A state that is shown as an image: rows of grey, RGB or RGBA pixels from 0 to 255, as lists or an array."""
    return {"png": png(pixels)}
