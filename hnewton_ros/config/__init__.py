"""Reading and checking hierarchy files."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hnewton_ros.config.origin import ConfigError

if TYPE_CHECKING:
    from hnewton_ros.config.config import Config, load_config

__all__ = ["Config", "ConfigError", "load_config"]


def __getattr__(name: str) -> Any:
    # Late, so that the node can refuse a bad parameter file before Pinocchio loads.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.config"), name)
