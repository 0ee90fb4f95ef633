"""Whatever goes wrong in a tick, the commands stay finite and within the limits."""

import numpy as np
import pytest
from support.robots import BENT, arm, arm_urdf, build, humanoid, joint_positions, reach, run, where

from hnewton_ros.tasks import KinematicTask, Measurement, register_task


class Flaky(KinematicTask):
    """Turns joint1 to 2 rad, and spoils its measurement once `fault` is set."""

    labels = ["angle"]
    fault = None

    def measure(self, state):
        sound = Measurement(2.0 - state.q[:1], np.eye(1, 3))
        return self.fault(sound) if self.fault else sound


def fail(_):
    raise RuntimeError("sensor unplugged")


FAULTS = {
    "exception": (fail, "the task 'flaky' raised RuntimeError: sensor unplugged"),
    "NaN error": (lambda m: m._replace(error=m.error * np.nan), "the task 'flaky' gave a NaN"),
    "NaN Jacobian": (lambda m: m._replace(jacobian=m.jacobian * np.nan), "'flaky' gave a NaN"),
    "infinite error": (lambda m: m._replace(error=m.error * np.inf), "NaN or infinity"),
    "wrong shape": (lambda m: m._replace(error=np.zeros(2)), "the task 'flaky' raised ValueError"),
}


def until_rest(controller):
    commands = [controller.step() for _ in range(300)]
    assert controller.at_rest
    return np.array([c.positions for c in commands]), np.array([c.velocities for c in commands])


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_in_a_task_brakes_names_it_and_can_be_resumed(name):
    register_task("flaky", Flaky)
    controller = arm({"flaky": {"type": "flaky", "kp": 9}})
    speed = run(controller, 0.3)[-1, 0]
    controller.tasks["flaky"].fault, cause = FAULTS[name]
    positions, velocities = until_rest(controller)
    assert cause in controller.stop_reason
    assert np.isfinite(positions).all()
    slowing = -np.diff(np.append(speed, velocities[:, 0])) / controller.dt
    assert speed > 0.5
    assert 0 <= slowing.min() <= slowing.max() <= 5 * max(speed, 1) + 1e-6
    controller.tasks["flaky"].fault = None
    controller.resume()
    run(controller, 4)
    assert joint_positions(controller)[0] == pytest.approx(2, abs=1e-3)


@pytest.mark.parametrize(
    ("limits", "cause"),
    [({"limit": 1.2}, "joint1 would pass its position limit"), ({"velocity": 0.5}, "speed limit")],
)
def test_without_a_limits_task_the_guard_still_keeps_them(limits, cause):
    posture = {"type": "posture", "kp": 9, "target": {"joints": {"joint1": 2.5}}}
    controller = build(arm_urdf(**limits), {"go": posture}, {"initial_posture": BENT})
    assert "has no joint_limits task" in controller.warnings[0]
    positions, velocities = until_rest(controller)
    assert cause in controller.stop_reason
    assert (positions <= controller.robot.upper).all()
    assert (np.abs(velocities) <= controller.robot.max_speed).all()


def test_a_stop_keeps_the_path_and_waits_until_resumed():
    controller = arm({"hand": reach([1.0, 0, 2.0])})
    before = run(controller, 0.4)[-1]
    controller.stop("door open")
    controller.stop("a later reason")
    _, velocities = until_rest(controller)
    assert controller.stop_reason == "door open"
    assert np.cross(velocities, before) == pytest.approx(0, abs=1e-9)
    controller.resume()
    run(controller, 4)
    assert where(controller) == pytest.approx([1, 0, 2], abs=1e-3)


def test_a_stop_keeps_the_feet_in_place():
    controller = humanoid({"hand": reach([0.6, -0.5, 0.6], "r_gripper")})
    assert np.abs(run(controller, 0.5)[-1]).max() > 0.3
    controller.stop()
    until_rest(controller)
    assert max(contact.slip for contact in controller.snapshot().contacts.values()) < 1e-3


def test_a_robot_that_would_fall_is_stopped():
    controller = humanoid({"lean": {"type": "com", "target": {"position": [0.02, 0.6, 0.8]}}})
    while controller.stop_reason is None:
        controller.step()
        assert controller.time < 5
    assert "a contact cannot be kept" in controller.stop_reason
    assert "friction" in controller.stop_reason
    until_rest(controller)


def test_scripted_targets_wait_during_a_stop():
    path = {"waypoints": {"end": {"time": 2.0, "position": [1.0, 0, 2.0]}}}
    controller = arm({"hand": reach(target=path)})
    run(controller, 0.5)
    controller.stop()
    run(controller, 3)
    controller.resume()
    assert controller.step().errors["hand"] < 0.2
    assert np.linalg.norm(where(controller) - [1, 0, 2]) > 0.5


def test_a_solver_short_of_iterations_still_keeps_the_limits():
    controller = humanoid({"hand": reach([2, -1, 2], "r_gripper")}, control={"max_iterations": 1})
    robot = controller.robot
    for _ in range(100):
        command = controller.step()
        assert (np.abs(command.velocities) <= robot.max_speed).all()
        assert ((robot.lower <= command.positions) & (command.positions <= robot.upper)).all()
        assert max(contact.slip for contact in controller.snapshot().contacts.values()) < 1e-3
    assert controller.stop_reason is None or "max_iterations" in controller.stop_reason


@pytest.mark.parametrize(
    ("hierarchy", "warning"),
    [
        (["hand", "limits", "box", "rest"], "'hand' can override 'limits'"),
        (["limits + hand", "box", "rest"], "'hand' can override 'limits'"),
        (["box", "limits", "hand", "rest"], "'box' can override 'limits'"),
        (["limits", "box", "rest", "hand"], "'rest' leaves 'hand' no freedom"),
        (["limits", "hand", "rest"], "tasks.box: is in no hierarchy"),
        (["limits", "box", "hand", "rest"], None),
    ],
)
def test_an_unsafe_order_gets_a_warning(hierarchy, warning):
    tasks = {"hand": reach(), "box": {"type": "box", "frame": "tip"}, "rest": {"type": "damping"}}
    warnings = arm(tasks, hierarchy=hierarchy).warnings
    assert [warning in text for text in warnings] == ([True] if warning else [])
