"""Reads the two messages that come on every tick from their bytes, which is cheaper.

Each result has the fields of its message that the runtime uses.
"""

from __future__ import annotations

import struct
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from geometry_msgs.msg import PoseStamped
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import JointState

LITTLE_ENDIAN_CDR = b"\x00\x01"
MOST_SENDERS = 8
_STAMP = struct.Struct("<iI")
_LENGTH = struct.Struct("<I")
_POSE = struct.Struct("<7d")
_BODY = 4  # where the fields begin, and what their alignment counts from
_AFTER_STAMP = _BODY + _STAMP.size


class _Stamp(NamedTuple):
    sec: int
    nanosec: int


class _Header(NamedTuple):
    stamp: _Stamp
    frame_id: str = ""


class _Vector(NamedTuple):
    x: float
    y: float
    z: float
    w: float = 0.0


class _Pose(NamedTuple):
    position: _Vector
    orientation: _Vector


class _PoseStamped(NamedTuple):
    header: _Header
    pose: _Pose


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
        plain = raw.startswith(LITTLE_ENDIAN_CDR)
        for pattern, names, start in self._layouts if plain else ():
            if raw.startswith(pattern, _AFTER_STAMP) and len(raw) >= start + 8 * len(names):
                header = _Header(_Stamp(*_STAMP.unpack_from(raw, _BODY)))
                return _Positions(header, names, np.frombuffer(raw, "<f8", len(names), start))
        message = deserialize_message(raw, JointState)
        if plain and len(message.position) == len(message.name):
            self._layouts = [_layout(raw, message), *self._layouts[: MOST_SENDERS - 1]]
        return message


def read_pose(raw: bytes) -> Any:
    start = _AFTER_STAMP + _LENGTH.size
    end = start + int.from_bytes(raw[_AFTER_STAMP:start], "little")
    if not raw.startswith(LITTLE_ENDIAN_CDR) or len(raw) < _aligned(end, 8) + _POSE.size:
        return deserialize_message(raw, PoseStamped)
    frame = raw[start : end - 1].decode(errors="replace")
    values = _POSE.unpack_from(raw, _aligned(end, 8))
    pose = _Pose(_Vector(*values[:3]), _Vector(*values[3:]))
    return _PoseStamped(_Header(_Stamp(*_STAMP.unpack_from(raw, _BODY)), frame), pose)


def _layout(raw: bytes, message: JointState) -> _Layout:
    def after_string(start: int) -> int:
        return _aligned(start + 4 + _LENGTH.unpack_from(raw, start)[0], 4)

    end = after_string(_AFTER_STAMP) + 4  # the frame, and the count of names
    for _ in message.name:
        end = after_string(end)
    end += 4  # the count of positions
    return _Layout(raw[_AFTER_STAMP:end], tuple(message.name), _aligned(end, 8))


def _aligned(offset: int, size: int) -> int:
    return offset + (_BODY - offset) % size
