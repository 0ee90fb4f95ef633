"""Reading and checking hierarchy files."""

from hnewton_ros.config.config import Config, load_config
from hnewton_ros.config.source import ConfigError

__all__ = ["Config", "ConfigError", "load_config"]
