"""Reads serialised JointState messages without building their names again each time."""

from __future__ import annotations

import struct
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import JointState

LITTLE_ENDIAN_CDR = b"\x00\x01"
MOST_SENDERS = 8
_STAMP = struct.Struct("<iI")
_BODY = 4  # where the fields begin, and what their alignment counts from
_AFTER_STAMP = _BODY + _STAMP.size


class _Stamp(NamedTuple):
    sec: int
    nanosec: int


class _Header(NamedTuple):
    stamp: _Stamp


class _Positions(NamedTuple):
    header: _Header
    name: Sequence[str]
    position: np.ndarray


class _Layout(NamedTuple):
    """The bytes from the stamp to the positions, which a sender repeats in every message."""

    pattern: bytes
    names: tuple[str, ...]
    positions_at: int


class JointStateReader:
    """rclpy reads a layout's first message. Of later ones only stamp and positions are read."""

    def __init__(self) -> None:
        self._layouts: list[_Layout] = []

    def read(self, raw: bytes) -> Any:
        """Return an object with a JointState's `header.stamp`, `name` and `position`."""
        plain = raw.startswith(LITTLE_ENDIAN_CDR)
        for pattern, names, start in self._layouts if plain else ():
            if raw.startswith(pattern, _AFTER_STAMP) and len(raw) >= start + 8 * len(names):
                header = _Header(_Stamp(*_STAMP.unpack_from(raw, _BODY)))
                return _Positions(header, names, np.frombuffer(raw, "<f8", len(names), start))
        message = deserialize_message(raw, JointState)
        if plain and len(message.position) == len(message.name):
            self._layouts = [_layout(raw, message), *self._layouts[: MOST_SENDERS - 1]]
        return message


def _layout(raw: bytes, message: JointState) -> _Layout:
    def after_string(start: int) -> int:
        return _aligned(start + 4 + struct.unpack_from("<I", raw, start)[0], 4)

    end = after_string(_AFTER_STAMP) + 4  # the frame, and the count of names
    for _ in message.name:
        end = after_string(end)
    end += 4  # the count of positions
    return _Layout(raw[_AFTER_STAMP:end], tuple(message.name), _aligned(end, 8))


def _aligned(offset: int, size: int) -> int:
    return offset + (_BODY - offset) % size
