"""Settings shared by every test."""

import os
from importlib.util import find_spec

import pytest

# No test may reach a real robot, and the matrices are too small to gain from threads.
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ.pop("ROS_STATIC_PEERS", None)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

NO_ROS = "rclpy is not installed: source ROS 2, or install the `ros` extra on x86-64 Linux"


def pytest_configure(config):
    config.addinivalue_line("markers", "dds: needs rclpy; skips without it, except in CI")
    if os.environ.get("CI") == "true" and find_spec("rclpy") is None:
        raise pytest.UsageError(f"CI must run the tests over DDS, but {NO_ROS}")


def pytest_runtest_setup(item):
    if item.get_closest_marker("dds") and find_spec("rclpy") is None:
        pytest.skip(NO_ROS)
