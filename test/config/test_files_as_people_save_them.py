"""A hierarchy file gives the same settings however it was saved, or an error that places it."""

import pytest
from support.robots import arm_urdf

from hnewton_ros import ConfigError, Controller
from hnewton_ros.config import load_config

CLEAN = """\
robot:
  urdf: bras_é.urdf
  initial_posture: {joint2: 1.0}
control:
  rate: 100.0
hierarchy:
  - limits
  - hand + elbow
tasks:
  limits: {type: joint_limits, margin: 0.001}
  hand:
    type: position
    frame: tip
    axes: 'y'
    target: {position: [1.0, 0.0, 2.0]}
  elbow:
    type: position
    frame: link2
"""


def wrapped(text, *names):
    names = [*names, "ros__parameters"]
    head = "".join(f"{'  ' * depth}{name}:\n" for depth, name in enumerate(names))
    return head + "".join("  " * len(names) + line for line in text.splitlines(keepends=True))


@pytest.fixture
def save(tmp_path):
    (tmp_path / "bras_é.urdf").write_text(arm_urdf())

    def write(content):
        path = tmp_path / "arm.yaml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


ANCHORED = CLEAN.replace("  hand:", "  hand: &hand").replace(
    "    type: position\n    frame: link2",
    "    <<: *hand\n    frame: link2\n    axes: xyz\n    target: {}",
)
SAME = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")},
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "document marks": f"---\n{CLEAN}...",
    "integers": CLEAN.replace(".0,", ",").replace(".0]", "]").replace("100.0", "100"),
    "exponents": CLEAN.replace("0.001", "1e-3").replace("100.0", "1E2"),
    "bare y": CLEAN.replace("'y'", "y"),
    "list of axes": CLEAN.replace("'y'", "[Y]"),
    "no spaces": CLEAN.replace("hand + elbow", "hand+elbow"),
    "dotted keys": CLEAN.replace("control:\n  rate", "control.rate"),
    "anchors": ANCHORED,
    "wildcard": wrapped(CLEAN + "use_sim_time: true\n", "/**"),
    "namespace": wrapped(CLEAN, "left_arm", "hnewton"),
    "renamed node": wrapped("a: 1\n", "camera") + wrapped(CLEAN, "whole_body"),
    "node over wildcard": wrapped("tasks: {hand: {frame: tip}}\n", "hnewton")
    + wrapped(CLEAN.replace("frame: tip", "frame: link1"), "/**"),
}


@pytest.mark.parametrize("name", SAME)
def test_the_same_settings_result(save, name):
    clean, config = load_config(save(CLEAN)), load_config(save(SAME[name]))
    assert Controller(config).joint_names == ["joint1", "joint2", "joint3"]
    assert config.settings.robot == clean.settings.robot
    assert config.settings.control == clean.settings.control
    assert config.phases[0].levels == clean.phases[0].levels
    assert config.phases[0].tasks == clean.phases[0].tasks


BOX = "type: box\n    lower: [0, 0, 1]\n    upper: [1, 1, 0]\n    frame: link2"
MISTAKES = [
    ("rate:", "rat:", "5: control.rat: unknown key 'rat'; did you mean 'rate'?"),
    ("control:", "contorl:", "4: contorl: unknown key 'contorl'; did you mean 'control'?"),
    ("rate: 100.0", "rate: 100,5", "5: control.rate: should be a valid number"),
    ("rate: 100.0", "rate:", "5: control.rate: has no value"),
    ("rate: 100.0", "rate: true", "5: control.rate: expected a number"),
    ("rate: 100.0", "method: Newton", "5: control.method: unknown value 'Newton'; did you mean"),
    ("rate: 100.0", "rate: 100\n  rate: 200", "6: control.rate: this key appears twice"),
    ("tasks:", "control.rate: 50\ntasks:", "9: control.rate: this key appears twice"),
    ("type: position", "type:\xa0position", "12: not valid YAML: a no-break space"),
    ("  rate:", "  rate\u200b:", "5: control.rate\u200b: unknown key 'rate\\u200b'; did you mean"),
    ("  rate", "\trate", "5: not valid YAML: a tab"),
    ("{joint2:", "{joint_2:", "3: robot.initial_posture.joint_2: unknown joint 'joint_2'; did"),
    ("bras_é", "bras", "2: robot.urdf: cannot find 'bras.urdf'; tried "),
    ("- limits", "- limit", "7: hierarchy.0: unknown task 'limit'; did you mean 'limits'?"),
    ("- limits", "- limits + hand", "8: hierarchy.1: task 'hand' is already on level 1"),
    ("- hand + elbow", "- [hand, elbow]", "8: hierarchy.1: should be a valid string"),
    ("joint_limits", "joint_limit", "10: tasks.limits.type: unknown task type 'joint_limit'; did"),
    ("{type:", "{typ:", "10: tasks.limits: unknown key 'typ'; did you mean 'type'?"),
    ("frame: tip", "frame: Tip", "13: tasks.hand.frame: unknown frame 'Tip'; did you mean 'tip'?"),
    ("    frame: tip\n", "", "11: tasks.hand.frame: this key is required"),
    ("axes: 'y'", "axes: w", "14: tasks.hand.axes: expected some of x, y and z"),
    ("axes: 'y'", "kp: -1", "14: tasks.hand.kp: should be greater than or equal to 0"),
    ("axes: 'y'", "kp: .nan", "14: tasks.hand.kp: should be a finite number"),
    ("axes: 'y'", "weight: [1, 2]", "14: tasks.hand.weight: needs one number, or one for each"),
    ("axes: 'y'", "weight: [1, 0, 1]", "14: tasks.hand.weight.1: should be greater than 0"),
    ("axes: 'y'", "joints: [joint4]", "14: tasks.hand.joints: unknown joint 'joint4'"),
    ("0.0, 2.0]", "2.0]", "15: tasks.hand.target.position: List should have at least 3 items"),
    ("{position: [", "{orientation: [1, ", "15: tasks.hand.target.orientation: this kind of task"),
    ("type: position\n    frame: link2", BOX, "16: tasks.elbow: in z, lower (1) leaves no room"),
]


@pytest.mark.parametrize(("right", "wrong", "message"), MISTAKES, ids=[m[1] for m in MISTAKES])
def test_a_mistake_is_placed_by_file_line_and_key(save, right, wrong, message):
    path = save(CLEAN.replace(right, wrong))
    with pytest.raises(ConfigError) as caught:
        Controller.from_yaml(path)
    assert str(caught.value).startswith(f"{path}:{message}")


def test_a_mistake_in_a_phase_is_placed_there(save):
    path = save(CLEAN + "sequence: [go]\nphases:\n  go:\n    tasks:\n      hand: {frame: top}\n")
    with pytest.raises(ConfigError, match=r":23: phases\.go\.tasks\.hand\.frame: unknown frame"):
        Controller.from_yaml(path)


LAUGHS = "a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(9))
REFUSED = {
    "empty": ("", "expected the keys robot, hierarchy and tasks"),
    "a URDF": (arm_urdf(), "expected the keys robot, hierarchy and tasks"),
    "code page": (CLEAN.encode("cp1252"), "is not valid UTF-8 at line 2; save it as UTF-8"),
    "control character": (CLEAN.replace("tip", "t\x01ip"), ":13: not valid YAML"),
    "two documents": (f"{CLEAN}---\n{CLEAN}", "expected a single document"),
    "misspelt node": (wrapped(CLEAN, "hnewtn"), ":1: hnewtn: ROS would ignore this; did you mean"),
    "misspelt wrapper": (wrapped(CLEAN, "/**").replace("s__p", "s_p"), "'ros__parameters'?"),
    "Python tag": (CLEAN.replace("tip", "!!python/name:os.getcwd ''"), "cannot read"),
    "too large": ("#" * (300 << 10), "is larger than the limit of 256 KiB"),
    "too deep": ("a: " + "[" * 500 + "]" * 500, "nested deeper than the limit of 32"),
    "too many dots": ("a" + ".a" * 400 + ": 1", "nested deeper than the limit of 32"),
    "alias in itself": ("a: &a {b: *a}", "nested deeper than the limit of 32"),
    "merge in itself": ("a: &a {<<: *a}", "nested deeper than the limit of 32"),
    "alias expansion": (LAUGHS, "expands to more than the limit of 100000 values"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_file_that_cannot_be_used_says_why(save, name):
    content, cause = REFUSED[name]
    with pytest.raises(ConfigError) as caught:
        load_config(save(content))
    assert cause in str(caught.value)


def test_an_edit_leaves_the_original_alone(save):
    config = load_config(save(CLEAN))
    edited = config.edited({"tasks.hand.kp": 2, "control.rate": None})
    assert (edited.phases[0].tasks["hand"].kp, edited.settings.control.rate) == (2, 200)
    assert config.data == load_config(config.path).data
    with pytest.raises(ConfigError, match="'rate' holds a value"):
        config.edited({"control.rate.fast": 1})
