"""Assembles the measured state from JointState messages."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from hnewton_ros.runtime.messages import StampOrder
from hnewton_ros.schema import LARGEST

MAX_LAYOUTS = 64  # bounds the memory that a sender who shuffles its names can take


class _Layout(NamedTuple):
    """One list of names, which stands for one sender: where our joints are in it."""

    theirs: np.ndarray
    ours: np.ndarray
    order: StampOrder


class JointStates:
    """The latest position of each commanded joint, and when it was received.

    Joints are matched by name, so messages may be reordered, partial or hold other joints.
    A value that is not finite counts as missing. Velocities are not used.
    """

    def __init__(self, names: Sequence[str]) -> None:
        self.names = list(names)
        self._index = {name: index for index, name in enumerate(names)}
        self.positions = np.zeros(len(names))
        self.clear()

    def clear(self) -> None:
        self.received = np.full(len(self.names), -math.inf)
        self.oldest = -math.inf
        """When the joint that has been silent longest was last heard."""
        self.newest = -math.inf
        self._layouts: dict[tuple[str, ...], _Layout] = {}

    def add(self, message: Any, now: float) -> None:
        if len(message.position) != len(message.name):
            return
        theirs, ours, order = self._layout(tuple(message.name))
        if not len(ours) or order.overtaken(message, now):
            return
        values = np.asarray(message.position)[theirs]
        if not math.hypot(*values.tolist()) <= LARGEST:
            usable = np.abs(values) <= LARGEST
            ours, values = ours[usable], values[usable]
        self.positions[ours] = values
        self.received[ours] = self.newest = now
        self.oldest = now if len(ours) == len(self.names) else float(self.received.min())

    def silent_since(self, time: float) -> str:
        """Name the joints that have not been heard since `time`."""
        names = [self.names[index] for index in np.flatnonzero(self.received < time)]
        if len(names) == len(self.names):
            return "any joint"
        return ", ".join(names[:6]) + (f" and {len(names) - 6} more" if len(names) > 6 else "")

    def by_name(self) -> dict[str, float]:
        return dict(zip(self.names, self.positions.tolist(), strict=True))

    def _layout(self, names: tuple[str, ...]) -> _Layout:
        if (layout := self._layouts.get(names)) is None:
            if len(self._layouts) >= MAX_LAYOUTS:
                self._layouts.clear()
            found = {self._index[name]: at for at, name in enumerate(names) if name in self._index}
            ours, theirs = list(found), list(found.values())
            layout = _Layout(np.array(theirs, dtype=int), np.array(ours, dtype=int), StampOrder())
            self._layouts[names] = layout
        return layout
