"""Parameters, reloading, kinds of target and the trajectory topic, on a running node."""

import coal
import numpy as np
import pytest

pytest.importorskip("rclpy")

from geometry_msgs.msg import PointStamped, Pose, PoseArray, TransformStamped
from rcl_interfaces.srv import DescribeParameters, GetParameters
from rclpy.parameter import parameter_value_to_python
from support import arm
from support.meshes import save_stl
from support.robots import ROOT
from support.ros import assert_safe, pose, trajectory

from hnewton_ros.common.aside import aside, sparing_the_gil
from hnewton_ros.config import load_config
from hnewton_ros.robot.triangles import triangles_of
from hnewton_ros.ros.configured import _plain
from hnewton_ros.ros.loop.builder import _compile

pytestmark = pytest.mark.dds
GOAL = [0.5, 0.4, 0.5]


def value(bench, name):
    request = GetParameters.Request(names=[name])
    return parameter_value_to_python(
        bench.call(GetParameters, "/hnewton/get_parameters", request).values[0]
    )


def test_changes_are_checked_then_applied_without_a_jump(bench):
    _, robot = bench.start_arm(tasks__hand__kp=9)
    request = DescribeParameters.Request(names=["tasks.hand.kv", "hierarchy"])
    kv, hierarchy = bench.call(
        DescribeParameters, "/hnewton/describe_parameters", request
    ).descriptors
    assert "Damping" in kv.description
    assert "highest priority first" in hierarchy.description
    assert value(bench, "tasks.hand.kp") == 9

    assert bench.set({"tasks.hand.target.position": GOAL}).successful
    bench.until(lambda: robot.speed() > 0.3)
    assert bench.set({"tasks.hand.kp": 12}).successful
    for change, said in (
        ({"tasks.hand.kp": -1.0}, "tasks.hand.kp"),
        ({"tasks.hand.kpp": 1.0}, "did you mean 'kp'"),
        ({"hierarchy": ["limits", "hnad"]}, "did you mean 'hand'"),
        ({"tasks.hand.target.topic": "no spaces"}, "no spaces"),
        ({"control.rate": 100.0}, "cannot change"),
    ):
        result = bench.set(change)
        assert not result.successful
        assert said in result.reason
    assert value(bench, "tasks.hand.kp") == 12
    bench.until(lambda: robot.is_at(GOAL))
    assert np.abs(np.diff(robot.commands, 2, axis=0)).max() * 200 < 0.1, "a step in velocity"

    roof = {"type": "box", "frame": "tip", "kp": 60.0, "upper": [9.0, 9.0, 0.45]}
    changes = {f"tasks.roof.{key}": item for key, item in roof.items()}
    changes["tasks.hand.kp"] = 60.0
    assert bench.set(changes | {"hierarchy": ["limits", "roof", "hand", "rest"]}).successful
    bench.until(lambda: robot.is_at([0.5, 0.4, 0.45]))

    path = bench.folder / "arm.yaml"
    path.write_text(arm.HIERARCHY.replace("frame: tip", "frame: toe"))
    assert "arm.yaml:10" in bench.trigger("reload").message
    path.write_text(arm.HIERARCHY.replace("tip,", "tip, target: {position: [0.5, 0.4, 0.47]},"))
    assert bench.trigger("reload").success
    bench.until(lambda: robot.is_at([0.5, 0.4, 0.47]))
    assert value(bench, "hierarchy") == ["limits", "trust_region", "hand", "rest"]
    assert_safe(robot.commands)


def test_a_mesh_is_added_while_commands_go_on(bench, monkeypatch):
    ball = '<collision><geometry><sphere radius="0.05"/></geometry></collision>'
    monkeypatch.setattr(arm, "URDF", arm.URDF.replace('name="tip"/>', f'name="tip">{ball}</link>'))
    _, robot = bench.start_arm()
    mesh = save_stl(bench.folder / "lid.stl", triangles_of(coal.Box(3000.0, 3000.0, 100.0)))
    lid = {"type": "obstacle", "mesh": mesh, "target.position": [0.0, 0.0, 2.0]}
    changes = {f"tasks.lid.{key}": item for key, item in lid.items()}
    changes["hierarchy"] = ["limits", "lid", "trust_region", "hand", "rest"]
    before = len(robot.commands)
    assert "tasks.lid.mesh: " in (reason := bench.set(changes).reason)
    assert "set mesh_scale: 0.001" in reason
    assert len(robot.commands) > before
    assert bench.set(changes | {"tasks.lid.mesh_scale": 0.001}).successful
    assert bench.set({"tasks.hand.target.position": GOAL}).successful
    bench.until(lambda: robot.is_at(GOAL))
    assert_safe(robot.commands)


def test_each_kind_of_message_moves_the_robot(bench):
    _, robot = bench.start_arm()
    point, transform, array = PointStamped(), TransformStamped(), PoseArray()
    point.point = pose([0.7, 0.2, 0.4]).pose.position
    transform.header.frame_id, transform.transform.translation.x = "base", 0.7
    transform.transform.translation.z = 0.4
    array.poses = [Pose(), pose([0.7, 0.1, 0.5]).pose]
    for kind, message, position in (
        ("point", point, [0.7, 0.2, 0.4]),
        ("transform", transform, [0.7, 0.0, 0.4]),
        ("pose_array", array, [0.7, 0.1, 0.5]),
    ):
        source = {"node.targets.hand.type": kind, "node.targets.hand.index": 1}
        assert bench.set(source | {"tasks.hand.target.topic": f"/{kind}"}).successful
        bench.reach(robot, position, message, f"/{kind}")

    assert bench.set(arm.FOR_TRAJECTORIES).successful
    message = trajectory(["elbow", "turret"], {1.0: [0.9, 0.5]})
    bench.publisher(type(message), "/hnewton/joints/joint_trajectory").publish(message)
    bench.until(lambda: np.abs(robot.positions[[2, 0]] - [0.9, 0.5]).max() < 1e-3)
    assert_safe(robot.commands)


def test_an_edited_file_reaches_the_process_that_compiles_for_it():
    """The node hides a failure of that process, and would compile beside its control thread."""
    config = _plain(load_config(ROOT / "config" / "hrp2kai_reach.yaml"))
    with sparing_the_gil():
        assert aside(_compile, config, None) is None
