import pytest
from support.robots import LIMITS, ZOO, build
from support.zoo import try_robot

SOUND = """a1 allegro_right_hand anymal-kinova baxter g1_29dof_rev_1_0 go2 hyq_no_sensors
icub_reduced kinova panda pr2 so101 talos_reduced tiago ur10_robot xarm7""".split()  # noqa: SIM905


def find(name):
    return next(ZOO.rglob(f"{name}.urdf"))


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_urdf_reaches_as_it_is(name):
    outcome = try_robot(find(name), seconds=3.5)
    assert outcome.reached
    assert not outcome.refusals


@pytest.mark.parametrize("name", ["double_pendulum", "centauro"])
def test_a_urdf_that_lacks_limits_reaches_once_the_message_is_followed(name):
    outcome = try_robot(find(name), seconds=3.5)
    assert outcome.reached
    assert "robot.limits.JOINT" in outcome.refusals[0]


def test_a_broken_urdf_is_refused_with_the_remedy():
    (refusal,) = try_robot(find("alex_psyonic_hands")).refusals
    assert "mimics an unknown moving joint 'index_q1'; did you mean 'Left_index_q1'?" in refusal


def test_a_joint_named_like_a_link_can_be_locked():
    controller = build(find("so100"), LIMITS, {"locked_joints": ["gripper"]})
    assert len(controller.joint_names) == 5
    assert controller.robot.geometry("collision").ngeoms == 5
