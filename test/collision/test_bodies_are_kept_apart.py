"""The collision and obstacle tasks in motion: flat faces, overlap, speed and braking."""

import coal
import numpy as np
import pytest
from support.meshes import MeshJudge, save_stl
from support.robots import (
    LIMITS,
    PANDA,
    PANDA_READY,
    arm,
    arm_urdf,
    build,
    joint_positions,
    reach,
    run,
    where,
)

from hnewton_ros import ConfigError
from hnewton_ros.robot.triangles import triangles_of

TABLE = {"type": "obstacle", "size": [3.0, 3.0, 0.1], "target": {"position": [0, 0, -0.05]}}


def flying(shape):
    """A shape on three sliders and three hinges: x, y, z, roll, pitch and yaw."""
    parts = ['<robot name="flying"><link name="l0"/>']
    for i, name in enumerate(["x", "y", "z", "roll", "pitch", "yaw"]):
        solid = f"<collision><geometry><{shape}/></geometry></collision>" * (i == 5)
        kind, axis = "prismatic" if i < 3 else "revolute", " ".join(map(str, np.eye(3)[i % 3]))
        parts.append(
            f'<link name="l{i + 1}">{solid}</link><joint name="{name}" type="{kind}">'
            f'<parent link="l{i}"/><child link="l{i + 1}"/><axis xyz="{axis}"/>'
            '<limit lower="-3" upper="3" velocity="2" effort="1"/></joint>'
        )
    return "".join(parts) + "</robot>"


def pressed(shape, obstacle, start, goal, robot=None, kp=9.0, **sections):
    go = {"type": "posture", "kp": kp, "target": {"joints": goal}}
    tasks = LIMITS | {"obstacle": obstacle, "go": go}
    return build(flying(shape), tasks, {"initial_posture": start} | (robot or {}), **sections)


def margins(controller, seconds):
    return run(controller, seconds, lambda c: c.tasks["obstacle"].margin)


BEAM = TABLE | {"size": [0.1, 3.0, 0.1]}
FLAT = {
    "box on a table": ('box size="0.4 0.3 0.1"', TABLE, {}),
    "disc on a table": ('cylinder radius="0.2" length="0.1"', TABLE, {}),
    "rod on a table": ('cylinder radius="0.05" length="0.6"', TABLE, {"pitch": np.pi / 2}),
    "plank across a beam": ('box size="0.8 0.1 0.1"', BEAM, {}),
    "plank over an edge": ('box size="0.8 0.1 0.1"', TABLE, {"x": 1.3}),
}


@pytest.mark.parametrize("name", FLAT)
def test_flat_faces_come_to_rest_on_each_other_without_rocking(name):
    shape, obstacle, lying = FLAT[name]
    tilted = lying | {"z": 0.4, "roll": 0.3, "pitch": lying.get("pitch", 0) + 0.4}
    goal = {"roll": 0.002, "pitch": 0.001} | lying | {"z": -0.3}
    controller = pressed(shape, obstacle, tilted, goal)
    assert margins(controller, 5).min() > -0.002
    speeds = run(controller, 1)
    assert np.abs(np.diff(speeds, axis=0)).max() / controller.dt < 0.01
    assert joint_positions(controller)[2] == pytest.approx(0.06, abs=5e-4)


def test_a_box_slides_over_a_table_smoothly():
    controller = pressed('box size="0.4 0.3 0.1"', TABLE, {"z": 0.1}, {"z": -0.3})
    run(controller, 3)
    controller.set_target("go", joints={"x": 0.8, "yaw": 1.0})
    heights = run(controller, 3, joint_positions)[:, 2:5]
    assert np.abs(heights - [0.06, 0, 0]).max() < 1e-4
    assert joint_positions(controller)[0] == pytest.approx(0.8, abs=0.01)


def test_bodies_that_overlap_are_parted_slowly():
    controller = pressed('box size="0.4 0.3 0.2"', TABLE, {"z": 0.05, "roll": 0.1}, {})
    assert np.abs(run(controller, 2)[:, :3]).max() < 0.15
    assert controller.tasks["obstacle"].margin == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize(("acceleration", "jerk"), [(0.5, None), (2.0, 10.0), (10.0, 500.0)])
def test_a_pair_closes_no_faster_than_the_joints_can_brake(acceleration, jerk):
    limits = {"max_acceleration": acceleration, "max_jerk": jerk}
    # The horizon would keep so stiff a task slow by itself.
    controller = pressed(
        'sphere radius="0.1"', TABLE, {"z": 2.9}, {"z": -2.9}, limits, 100.0, control={"horizon": 0}
    )
    rooms = margins(controller, 8)
    assert np.diff(rooms).min() / controller.dt < -0.7
    assert -1e-3 < rooms.min() < 1e-3


def two_sliders_at_a_wall_of_pieces(stagger):
    """A ball that slides down to a floor, and a plate that slides to 200 balls on the same link."""

    def solid(shape, x=0.0, y=0.0, z=0.0):
        return f'<collision><origin xyz="{x} {y} {z}"/><geometry><{shape}/></geometry></collision>'

    ball = 'sphere radius="0.01"'
    wall = "".join(solid(ball, 2 + stagger * i, 0.002 * i, 1) for i in range(200))
    parts = ['<link name="base">', solid('box size="1 1 0.1"', z=-0.08), wall, "</link>"]
    plate = solid('box size="0.02 1 0.2"', z=1)
    for name, shape, axis in ("ball", solid(ball), "0 0 1"), ("plate", plate, "1 0 0"):
        parts.append(
            f'<link name="{name}">{shape}</link><joint name="{name}_slide" type="prismatic">'
            f'<parent link="base"/><child link="{name}"/><axis xyz="{axis}"/>'
            '<limit lower="-3" upper="3" velocity="2" effort="1"/></joint>'
        )
    tasks = LIMITS | {
        "obstacle": {"type": "collision", "pairs": ["base + ball", "base + plate"]},
        "go": {"type": "posture", "kp": 9.0, "target": {"joints": {"ball_slide": -1}}},
    }
    return build(f'<robot name="r">{"".join(parts)}</robot>', tasks, {"max_acceleration": 5.0})


@pytest.mark.parametrize("stagger", [0.0, 1e-4])
def test_many_pieces_that_close_from_afar_take_no_row_from_a_pair_that_presses(stagger):
    controller = two_sliders_at_a_wall_of_pieces(stagger)
    run(controller, 1)
    controller.set_target("go", joints={"plate_slide": 2.9})
    assert margins(controller, 4).min() > -1e-4
    assert joint_positions(controller) == pytest.approx([-0.01, 1.97], abs=1e-3)


def test_only_the_soonest_of_many_pieces_get_rows():
    controller = two_sliders_at_a_wall_of_pieces(1e-3)
    controller.set_target("go", joints={"plate_slide": 2.9})
    contacts = controller.tasks["obstacle"].distances.contacts
    assert 8 < run(controller, 3, lambda _: np.isfinite(contacts["distance"]).sum()).max() < 32


def test_a_swinging_arm_brakes_in_time_for_an_obstacle():
    ball = {"type": "obstacle", "radius": 0.1, "target": {"position": [0.9, 0, 0]}}
    go = {"type": "posture", "kp": 100.0, "target": {"joints": {"joint1": 2.9}}}
    controller = arm(
        {"obstacle": ball, "go": go}, arm_urdf(1), {"joint1": -1.5}, {"max_acceleration": 1.5}
    )
    assert -1e-3 < margins(controller, 8).min() < 1e-3


@pytest.mark.parametrize("how", ["waypoints", "stream", "turning"])
def test_the_robot_gives_way_to_an_obstacle_that_moves(how):
    start, end = {"position": [-0.6, 0, 0]}, {"position": [0.6, 0, 0]}
    if how == "turning":
        start, end = (
            {"position": [0, -0.8, 0], "orientation": [0, 0, z, 1]} for z in (0.25, -0.25)
        )
    path = {"waypoints": {"a": start | {"time": 0}, "b": end | {"time": 2}}}
    wall = {
        "type": "obstacle",
        "size": [0.1, 3, 3],
        "target": start | {"stream": True} if how == "stream" else path,
    }
    controller = pressed('sphere radius="0.1"', wall, {}, {})

    def gap(controller):
        if how != "stream":
            return controller.tasks["obstacle"].margin + 0.01
        x = -0.6 * np.cos(np.pi * min(controller.time / 2, 1))
        controller.set_target("obstacle", position=[x, 0, 0])
        return joint_positions(controller)[0] - x - 0.15

    assert 0.005 < run(controller, 2.5, gap).min() < 0.012
    assert np.linalg.norm(joint_positions(controller)[:3]) > 0.4


def test_a_ball_goes_down_into_a_mesh_shaped_like_a_u(tmp_path):
    parts = [
        ((1, 1, 0.1), (0, 0, -0.05)),
        ((0.1, 1, 0.6), (0.45, 0, 0.3)),
        ((0.1, 1, 0.6), (-0.45, 0, 0.3)),
    ]
    triangles = np.concatenate([triangles_of(coal.Box(*size)) + at for size, at in parts])
    channel = {"type": "obstacle", "mesh": save_stl(tmp_path / "u.stl", 1000 * triangles)}
    channel["target"] = {"position": [0, 0, 0]}
    with pytest.raises(ConfigError, match=r"u\.stl is 1000 m long.*mesh_scale: 0\.001"):
        pressed('sphere radius="0.1"', channel, {"z": 1.0}, {"z": -0.5})
    controller = pressed(
        'sphere radius="0.1"', channel | {"mesh_scale": 0.001}, {"z": 1.0}, {"z": -0.5}
    )
    run(controller, 4)
    assert 0.109 < joint_positions(controller)[2] < 0.135


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({}, "exactly one of radius, size and mesh"),
        ({"radius": 0.1, "size": [1, 1, 1]}, "exactly one of"),
        ({"size": [1, 0, 1]}, "greater than 0"),
        ({"size": [1, 1, 1], "extent": [0, 0, 1]}, "target.orientation"),
        ({"mesh": "gone.stl"}, r"mesh: cannot find 'gone.stl'; tried /.*gone\.stl"),
        ({"mesh": __file__}, "is not a readable mesh"),
    ],
)
def test_an_obstacle_without_one_good_shape_is_refused(keys, cause):
    with pytest.raises(ConfigError, match=cause):
        arm({"thing": {"type": "obstacle", "target": {"position": [2, 0, 0]}, **keys}})


def test_the_space_above_a_table_link_is_free():
    top = '<origin xyz="1 0 -0.1"/><geometry><box size="4 2 0.1"/></geometry>'
    table = f'<link name="link0"><collision>{top}</collision></link>'
    urdf = arm_urdf().replace('<link name="link0"/>', table)
    controller = arm({"apart": {"type": "collision"}, "hand": reach([1.5, 0, 0.05])}, urdf)
    run(controller, 5)
    assert where(controller) == pytest.approx([1.5, 0, 0.05], abs=1e-3)
    controller.set_target("hand", position=[1.5, 0, -0.5])
    assert run(controller, 3, lambda c: where(c)[2]).min() > -0.041


def test_a_panda_that_reaches_into_itself_never_touches_by_its_meshes():
    tasks = LIMITS | {
        "apart": {"type": "collision"},
        "hand": reach(frame="panda_hand_tcp", kp=25.0),
    }
    controller = build(
        PANDA, tasks, {"initial_posture": PANDA_READY, "locked_joints": ["panda_finger_joint1"]}
    )
    judge, closest = MeshJudge(controller.robot, controller.state.q), np.inf
    for goal in np.random.default_rng(0).uniform([-0.1, -0.1, 0], [0.1, 0.1, 0.4], (4, 3)):
        controller.set_target("hand", position=goal)
        seen = run(controller, 1.5, lambda c: (judge.collides(c.state.q), c.tasks["apart"].margin))
        closest = min(closest, seen[:, 1].min())
        assert not seen[:, 0].any()
    assert closest < 1e-3


def test_asking_for_the_margin_gives_the_true_one_and_changes_no_motion():
    tasks = {
        "apart": {"type": "collision"},
        "fold": {
            "type": "posture",
            "kp": 25.0,
            "target": {"joints": dict.fromkeys(["joint2", "joint3"], 2.9)},
        },
    }
    watched, unwatched = (arm(tasks) for _ in range(2))
    rooms = []
    for _ in range(300):
        q = watched.state.q
        assert (watched.step().positions == unwatched.step().positions).all()
        rooms.append(watched.tasks["apart"].margin)
        gaps = unwatched.tasks["apart"].distances.gaps(q, np.inf)
        assert rooms[-1] == pytest.approx(gaps.min() - 0.01, abs=1e-6)
    assert min(rooms) < 0.005 < 0.1 < max(rooms)


def test_drawing_finds_the_near_pairs_without_measuring_a_far_margin():
    def above_the_table(height):
        controller = pressed('sphere radius="0.1"', TABLE, {"z": height}, {"z": height})
        controller.step()
        assert controller.snapshot(margins=False).margins == {}
        return controller, controller.tasks["obstacle"].distances.nearest_pairs(0.2)

    ((distance, ends),) = above_the_table(0.25)[1]
    assert distance == pytest.approx(0.15)
    assert sorted(ends[:, 2]) == pytest.approx([0.0, 0.15], abs=1e-6)
    controller, pairs = above_the_table(2.0)
    assert pairs == []
    assert controller.snapshot().margins["obstacle"] == pytest.approx(1.89)


def guarded(controller):
    distances = controller.tasks["apart"].distances
    ends = zip(distances.pairs["a"], distances.pairs["b"], strict=True)
    return {"".join(sorted(distances.shapes[i].link[-1] for i in pair)) for pair in ends}


def test_only_pairs_that_never_or_always_meet_are_left_out():
    # Links two apart never meet, as their joints turn too little.
    urdf = arm_urdf(5, limit=1.9)
    assert guarded(arm({"apart": {"type": "collision"}}, urdf, {})) == {"14", "15", "25"}
    ignoring = {"type": "collision", "ignore": ["link2", "link4 + link1"]}
    assert guarded(arm({"apart": ignoring}, urdf, {})) == {"15"}
    swollen = arm_urdf(3, limit=0.02).replace('length="1"', 'length="2.4"')
    controller = arm({"apart": {"type": "collision"}}, swollen, {})
    assert not guarded(controller)
    assert not any("touch" in warning for warning in controller.warnings)


def test_a_pair_that_touches_at_the_start_is_named_and_moves_nothing():
    controller = arm({"apart": {"type": "collision"}}, start={"joint2": 2.3, "joint3": 2.3})
    assert "link1 + link3 touch in robot.initial_posture" in " ".join(controller.warnings)
    assert not run(controller, 0.2).any()


def test_the_rows_of_a_long_chain_do_not_grow_with_its_pairs():
    task = arm({"apart": {"type": "collision"}}, arm_urdf(60), {}).tasks["apart"]
    assert len(task.distances.pairs) > 1500
    assert len(task.labels) <= 128
