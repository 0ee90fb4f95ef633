"""The HRP-2Kai stand-in has the names and the sizes that are public."""

from pathlib import Path

import coal
import numpy as np
import pinocchio as pin
import pytest

URDF = str(Path(__file__).parents[2] / "urdf" / "hrp2kai.urdf")
CHAINS = {"RLEG": 6, "LLEG": 6, "CHEST": 2, "HEAD": 2, "RARM": 8, "LARM": 8}
JOINTS = [f"{chain}_JOINT{i}" for chain, count in CHAINS.items() for i in range(count)]
LEG = [0, 0, -26, 50, -24, 0]
ARMS = [45, -20, 0, -75, 0, 0, 0, 20, 45, 20, 0, -75, 0, 0, 0, 20]
HALF_SITTING = dict(zip(JOINTS, LEG + LEG + [0] * 4 + ARMS, strict=True))


def posed(degrees, height=0.0):
    model = pin.buildModelFromUrdf(URDF, pin.JointModelFreeFlyer())
    data, q = model.createData(), pin.neutral(model)
    q[2] = height
    for name, angle in degrees.items():
        q[model.joints[model.getJointId(name)].idx_q] = np.radians(angle)
    pin.framesForwardKinematics(model, data, q)
    return model, data, q


def shapes(model, data, kind):
    for shape in pin.buildGeomFromUrdf(model, URDF, kind).geometryObjects:
        yield shape, data.oMi[shape.parentJoint] * shape.placement


def test_joints_mass_and_inertias():
    model, _, _ = posed({})
    assert sorted(model.names[2:]) == sorted(JOINTS)
    assert pin.computeTotalMass(model) == pytest.approx(65.0, abs=1e-6)
    for inertia in model.inertias[1:]:
        small, middle, large = np.linalg.eigvalsh(inertia.inertia)
        assert small > 0
        assert small + middle >= large


def test_half_sitting_stands_balanced_on_the_ground():
    model, data, q = posed(HALF_SITTING, height=0.773)
    assert np.all(q[7:] > model.lowerPositionLimit[7:])
    assert np.all(q[7:] < model.upperPositionLimit[7:])
    for name, y in (("r_sole", -0.095), ("l_sole", 0.095)):
        sole = data.oMf[model.getFrameId(name)]
        assert sole.translation[1:] == pytest.approx([y, 0.0], abs=1e-5)
        assert sole.rotation == pytest.approx(np.eye(3))
    assert pin.centerOfMass(model, data, q) == pytest.approx([0.02, 0.0, 0.87], abs=0.005)


def test_height_and_arm_span():
    model, data, _ = posed({"RARM_JOINT1": -90, "LARM_JOINT1": 90})
    corners = []
    for shape, placement in shapes(model, data, pin.GeometryType.VISUAL):
        box = coal.CollisionObject(shape.geometry, coal.Transform3s(placement)).getAABB()
        corners += [box.min_.copy(), box.max_.copy()]
    assert np.ptp(corners, axis=0)[1:] == pytest.approx([2.11, 1.71], abs=0.005)


def test_arms_are_clear_of_the_trunk_in_half_sitting():
    model, data, _ = posed(HALF_SITTING)
    arms, trunk = [], []
    for shape, placement in shapes(model, data, pin.GeometryType.COLLISION):
        solid = shape.geometry
        if isinstance(solid, coal.Cylinder):
            solid = coal.Capsule(solid.radius, 2 * solid.halfLength)
        if "ARM" in shape.name:
            arms.append((solid, coal.Transform3s(placement)))
        elif shape.name.startswith(("BODY", "CHEST")):
            trunk.append((solid, coal.Transform3s(placement)))
    gaps = [
        coal.distance(*arm, *part, coal.DistanceRequest(), coal.DistanceResult())
        for arm in arms
        for part in trunk
    ]
    assert min(gaps) > 0.04
