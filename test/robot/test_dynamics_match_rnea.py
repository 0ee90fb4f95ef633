"""The torques and contact forces of a tick, against Pinocchio's inverse dynamics."""

import numpy as np
import pinocchio as pin
import pytest
from support.robots import arm, arm_urdf, humanoid, reach, run, with_mimic

DYNAMICS = {"dynamics": {"type": "dynamics"}}


def one_tick(controller):
    q, v = controller.state.q, controller.state.v
    controller.step()
    return q, v, (controller.state.v - v) / controller.dt, controller.snapshot()


def test_a_humanoid_with_every_kind_of_contact():
    tasks = {
        "grasp": {"type": "contact", "kind": "grasp", "frame": "l_gripper", "offset": [0, 0, 0.1]},
        "head": {"type": "contact", "kind": "point", "frame": "camera", "normal": [-1, 0, 1]},
        "hand": reach([0.5, -0.4, 1.1], "r_gripper"),
    }
    controller = humanoid(tasks)
    run(controller, 0.3)
    q, v, a, snapshot = one_tick(controller)
    model = controller.robot.model
    data = model.createData()
    torques = pin.rnea(model, data, q, v, a).copy()
    for name, contact in snapshot.contacts.items():
        frame = model.getFrameId(contact.frame)
        jacobian = pin.computeFrameJacobian(model, data, q, frame, pin.LOCAL_WORLD_ALIGNED)
        lever = data.oMf[frame].rotation @ controller.tasks[name].settings.offset
        torques -= jacobian.T @ [*contact.force, *contact.moment + np.cross(lever, contact.force)]
    assert np.linalg.norm(snapshot.contacts["grasp"].force) > 1
    assert np.abs(v).max() > 0.1
    assert torques[:6] == pytest.approx(0, abs=0.05)
    assert torques[controller.robot.dofs] == pytest.approx(snapshot.torques, abs=0.05)


def test_a_leader_carries_the_load_of_its_mimic():
    urdf = with_mimic(arm_urdf(), "joint3", "joint1", -0.7, 0.2)
    controller = arm(DYNAMICS | {"hand": reach([2, 0, 1])}, urdf)
    run(controller, 0.3)
    q, v, a, snapshot = one_tick(controller)
    model = pin.buildModelFromXML(urdf, True)
    assert model.nv == 2
    assert snapshot.torques == pytest.approx(
        pin.rnea(model, model.createData(), q[:2], v[:2], a[:2]), abs=1e-6
    )
