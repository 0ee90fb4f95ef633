"""These tests run real nodes over DDS. Without rclpy each file skips as a whole."""

import pytest


@pytest.fixture(scope="session")
def compiled(tmp_path_factory):
    """Fill Numba's cache, so that no node spends a test's patience on it."""
    from support.arm import write_arm

    from hnewton_ros import Controller

    Controller.from_yaml(write_arm(tmp_path_factory.mktemp("arm")))


@pytest.fixture
def bench(tmp_path, compiled):
    from support.ros import Bench

    made = Bench(tmp_path)
    yield made
    made.close()
    for process in made.processes:
        assert "Traceback" not in process.output()
        assert "internal error" not in process.output()
