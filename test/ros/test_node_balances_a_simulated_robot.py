"""hrp2kai_balance.yaml through real processes, over topics and over mc_udp on loopback."""

import pytest

pytest.importorskip("rclpy")
pytest.importorskip("mujoco")

from ruamel.yaml import YAML
from sensor_msgs.msg import JointState
from support.robots import HRP2KAI
from support.standing import QUIET, pushed

from hnewton_ros import Controller
from hnewton_ros.mc_udp.server import LOOPBACK, Server

pytestmark = pytest.mark.dds
# The test is of the wiring, so a busy machine is no reason to stop.
PATIENT = {"node.watchdogs.overrun_share": 1, "node.watchdogs.response_timeout": 1.0}
PATIENT |= {f"sensors.{name}.timeout": 0.5 for name in QUIET.settings.sensors}


@pytest.mark.parametrize("link", ["topics", "mc_udp"])
def test_it_moves_the_ankles_against_a_push_and_still_balances_when_stopped(bench, link):
    names = Controller(QUIET).joint_names
    changes = {"robot.urdf": str(HRP2KAI), **PATIENT, **pushed((0, 15), 1.0)}
    if link == "mc_udp":
        (free := Server()).close()
        command = {"type": link, "host": LOOPBACK, "port": free.port}
        changes["node.command"] = command | {"joints": [*names, "RHAND_JOINT0"]}
    YAML().dump(QUIET.edited(changes).data, path := bench.folder / "balance.yaml")
    states = bench.collect(JointState, "/joint_states")
    robot = bench.start("sim_robot", hierarchy_file=path)
    bench.until(lambda: states or "serving mc_udp" in robot.output())
    bench.start(hierarchy_file=path)
    assert bench.transition("configure")
    # Over mc_udp the states are the node's, and discovering them can take until after the push.
    bench.until(lambda: states)
    assert bench.transition("activate")

    def reported(key):
        values = bench.statuses[-1].status[0].values if bench.statuses else []
        return next((item.value for item in values if item.key == key), None)

    def ankle(state):
        return state.position[state.name.index("RLEG_JOINT5")]

    bench.until(lambda: states and abs(ankle(states[-1]) - ankle(states[0])) > 0.02)
    bench.until(lambda: reported("stabilizer") == "standing" and float(reported("time")) > 2.5)
    assert reported("sensor/rfsensor") == "ok"
    bench.until(lambda: abs(ankle(states[-1]) - ankle(states[0])) < 0.01)
    assert bench.trigger("stop").success
    bench.until(lambda: reported("state") == "stopped")
    assert bench.trigger("resume").success
    bench.until(lambda: reported("state") == "running")
    assert bench.transition("deactivate")
