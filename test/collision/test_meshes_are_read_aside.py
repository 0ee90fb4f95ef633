"""A live edit reads a mesh in another process, and only when the file has changed."""

import os

import coal
import numpy as np
import pytest
from support.meshes import save_stl
from support.robots import PANDA, arm, build

from hnewton_ros import ConfigError
from hnewton_ros.collision import shapes
from hnewton_ros.common.aside import aside, sparing_the_gil
from hnewton_ros.robot.triangles import triangles_of


def box_file(folder, side):
    return save_stl(folder / "box.stl", triangles_of(coal.Box(side, side, side)))


def with_mesh(path):
    return arm({"box": {"type": "obstacle", "mesh": path, "target": {"position": [9, 9, 9]}}})


def side_of(controller):
    (shape,) = controller.tasks["box"].shapes
    return np.ptp(shape.vertices[:, 0])


def test_the_links_shapes_are_the_same_as_those_read_here(monkeypatch):
    here, there = (build(PANDA, {"rest": {"type": "damping"}}).robot for _ in range(2))
    expected = shapes.link_shapes(here)
    monkeypatch.setattr(shapes, "load_geometry", None)
    with sparing_the_gil():
        found = shapes.link_shapes(there)
    assert len(found) > 10
    for a, b in zip(found, expected, strict=True):
        assert (a.link, type(a.geometry)) == (b.link, type(b.geometry))
        assert np.array_equal(a.vertices, b.vertices)
        assert np.array_equal(a.placement, b.placement)


def test_an_obstacle_is_read_once_for_each_version_of_its_file(tmp_path, monkeypatch):
    first = with_mesh(path := box_file(tmp_path, 0.5))
    monkeypatch.setattr(shapes, "read_mesh", None)
    assert side_of(first) == side_of(with_mesh(path)) == pytest.approx(0.5)
    box_file(tmp_path, 0.25)
    with sparing_the_gil():
        assert side_of(with_mesh(path)) == pytest.approx(0.25)


def test_a_bad_mesh_is_named_as_ever(tmp_path):
    (tmp_path / "box.stl").write_text("no mesh")
    with sparing_the_gil(), pytest.raises(ConfigError, match=r"tasks.box.mesh: .*box\.stl"):
        with_mesh(str(tmp_path / "box.stl"))


def test_a_reader_that_crashes_is_an_error_here():
    with sparing_the_gil(), pytest.raises(ValueError, match="ended with status 3"):
        aside(os._exit, 3)
    assert aside(os.getpid) == os.getpid()
