"""Whole-body control by the hierarchical Newton's method."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hnewton_ros.config import ConfigError
    from hnewton_ros.control.controller import Command, Controller

__all__ = ["Command", "ConfigError", "Controller"]

_HOMES = {
    "Command": "control.controller",
    "ConfigError": "config",
    "Controller": "control.controller",
}


def __getattr__(name: str) -> Any:
    # Late, so that the solver alone and `hnewton --help` do not wait for Pinocchio.
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
