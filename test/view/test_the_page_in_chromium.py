"""The real command, the real page, and a real mouse."""

import numpy as np
import pytest
from support.robots import BENT, arm_urdf
from view_browser import chromium, viewing

from hnewton_ros.config import load_config
from hnewton_ros.sim import simulate

FILE = f"""
robot: {{urdf: arm.urdf, initial_posture: {BENT}}}
control: {{rate: 50.0}}
hierarchy: [limits, hand]
tasks:
  limits: {{type: joint_limits}}
  hand: {{type: position, frame: tip, kp: 25.0}}
"""
# Where the browser itself draws a point of a scene node: in the world, and on the screen.
LOCATE = """([pattern, local]) => {
  const {nodeRefFromName, camera, canvas} = window.__viserMutable;
  const name = Object.keys(nodeRefFromName).findLast(key => key.match(pattern));
  const node = nodeRefFromName[name], box = canvas.getBoundingClientRect();
  if (!node) return null;
  const world = node.localToWorld(camera.position.clone().set(...local));
  const seen = world.clone().project(camera);
  return {world: nodeRefFromName[''].worldToLocal(world).toArray(),
          pixel: [box.x + box.width * (1 + seen.x) / 2, box.y + box.height * (1 - seen.y) / 2]};
}"""
TIP, TARGET = ["robot[0-9]+/3$", [0, 0, 1]], ["/marker$", [0, 0, 0]]
GAP = f"""(point) => {{
  const tip = ({LOCATE})({TIP})?.world, goal = point ?? ({LOCATE})({TARGET})?.world;
  return tip && goal ? Math.hypot(...tip.map((x, i) => x - goal[i])) : NaN;
}}"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def file(tmp_path):
    (tmp_path / "arm.urdf").write_text(arm_urdf())
    (tmp_path / "arm.yaml").write_text(FILE)
    return tmp_path / "arm.yaml"


def wait_for_gap(page, test, point=None):
    """Wait until the drawn tip's distance from `point`, or from its target, passes `test`."""
    page.wait_for_function(f"(point) => ({GAP})(point) {test}", arg=point, polling=100)


def enter_number(page, text):
    box = page.locator("input[inputmode=decimal]:visible")
    box.fill(text)
    box.press("Enter")


def test_the_robot_follows_a_dragged_target_and_a_saved_file(browser, file):
    with viewing(browser, file) as page:
        wait_for_gap(page, "< 0.01")
        start = page.evaluate(LOCATE, TIP)["world"]
        arrow = np.array(page.evaluate(LOCATE, [TARGET[0], [0, 0, 0.2]])["pixel"])
        page.mouse.move(*arrow)
        page.mouse.down()
        page.mouse.move(arrow[0], arrow[1] + 80, steps=2)
        page.mouse.up()
        wait_for_gap(page, "> 0.3", start)
        wait_for_gap(page, "< 0.01")

        file.write_text(FILE.replace("frame: tip", "frame: tipp"))
        assert "did you mean 'tip'" in page.locator(".problem").inner_text()
        before = page.locator(".clock").inner_text().split()[0]
        page.wait_for_function(
            f"parseFloat(document.querySelector('.clock').innerText) > {before}", polling=100
        )

        file.write_text(FILE.replace("kp: 25.0", "kp: 25.0, target: {position: [4.0, 0.0, 1.0]}"))
        page.locator(".problem").wait_for(state="detached")
        page.get_by_text("hand is 1.12 m short").wait_for()  # sqrt(17) - 3
        page.locator("tr[data-task=hand] .newton").wait_for()

        page.locator("input[value=newton]:visible").click()
        page.get_by_role("option", name="gauss_newton").click()
        page.locator("tr[data-task=hand] .newton").wait_for(state="detached")
        page.wait_for_function("+document.querySelector('.chatter').innerText > 5", polling=100)

        # Another robot section rebuilds the scene; a slider then straightens the last joint.
        posture = FILE.replace("type: position, frame: tip", "type: posture, joints: [joint3]")
        file.write_text(posture.replace(str(BENT), "{joint3: 1.0}"))
        page.get_by_text("Target of hand").click()
        wait_for_gap(page, "< 0.01", [np.sin(1), 0, 2 + np.cos(1)])
        assert page.evaluate(LOCATE, ["robot[0-9]+/1$", [0, 0, 1]])["world"] == pytest.approx(
            [0, 0, 1], abs=1e-6
        )
        enter_number(page, "0")
        wait_for_gap(page, "< 0.01", [0, 0, 3])


def test_a_trace_plays_back_and_can_be_wound_to_any_time(browser, file):
    config = load_config(file).edited({"tasks.hand.target.position": [1.0, 0.0, 1.5]})
    trace = simulate(config, 3.0, file.parent / "trace.npz")
    with viewing(browser, file.parent) as page:
        wait_for_gap(page, "< 0.01")
        page.get_by_label("Paused").click()
        enter_number(page, "0.1")
        wait_for_gap(page, "> 0.5")
        page.locator("tr[data-task=hand]").get_by_text(f"{trace['error/hand'][4]:.3f}").wait_for()
