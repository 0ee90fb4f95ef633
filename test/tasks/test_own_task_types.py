"""A kind of task that a user writes."""

import numpy as np
import pytest
from support.robots import arm, run, where

from hnewton_ros import ConfigError
from hnewton_ros.tasks import Frame, GainSettings, KinematicTask, Measurement, register_task


class HeightSettings(GainSettings):
    frame: str
    height: float


class Height(KinematicTask):
    """Gives neither drift nor Hessian."""

    Settings = HeightSettings
    unit = "m"

    def __init__(self, name, settings, context):
        super().__init__(name, settings, context)
        self.frame, self.labels = Frame(context.robot, settings.frame), ["z"]

    def measure(self, state):
        self.jacobian = self.frame.jacobian(state)[:3]
        error = self.settings.height - self.frame.pose(state)[2:3, 3]
        return Measurement(error, self.jacobian[2:])


class CurvedHeight(Height):
    def add_hessian(self, multipliers, curvature):
        curvature.add_vector(self.jacobian, np.array([0, 0, multipliers[0]]))


def lift(kind, height, **keys):
    return arm({"lift": {"type": kind, "frame": "tip", "height": height, "kp": 4} | keys})


@pytest.mark.parametrize("kind", [Height, CurvedHeight])
@pytest.mark.parametrize(("height", "reached"), [(2.0, 2.0), (4.0, 3.0)])
def test_it_comes_to_rest_in_and_out_of_reach(kind, height, reached):
    register_task("height", kind)
    controller = lift("height", height)
    assert controller.tasks["lift"].has_hessian == (kind is CurvedHeight)
    assert np.abs(run(controller, 10)[-200:]).max() < 1e-2
    assert where(controller)[2] == pytest.approx(reached, abs=1e-3)


def test_its_keys_are_checked_like_any_others():
    register_task("height", Height)
    with pytest.raises(ConfigError, match=r"tasks\.lift\.hieght: .* did you mean 'height'"):
        lift("height", 1.0, hieght=2)
    with pytest.raises(ConfigError, match=r"tasks\.lift\.frame: .* did you mean 'tip'"):
        lift("height", 1.0, frame="top")


def test_a_package_offers_it_by_an_entry_point(tmp_path, monkeypatch):
    (info := tmp_path / "my_tasks-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Name: my_tasks\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(
        f"[hnewton_ros.tasks]\npackaged = {__name__}:CurvedHeight\nbroken = no_such_module:Task\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    assert isinstance(lift("packaged", 2.0).tasks["lift"], CurvedHeight)
    with pytest.raises(ConfigError, match="cannot load no_such_module:Task"):
        lift("broken", 2.0)


def test_a_built_in_name_or_a_class_that_is_no_task_is_refused():
    with pytest.raises(ValueError, match="built-in"):
        register_task("position", Height)
    with pytest.raises(TypeError, match="subclass"):
        register_task("thing", dict)
