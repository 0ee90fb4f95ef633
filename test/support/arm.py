"""A small arm with a revolute, a continuous and a prismatic joint, and a hierarchy for it."""

from pathlib import Path

JOINTS = ["turret", "shoulder", "elbow", "slide"]
POSTURE = dict(zip(JOINTS, [0.2, -0.6, 1.1, 0.05], strict=True))
MAX_SPEED = 2.0
LOWER, UPPER = [-float("inf"), -2.0, -2.5, 0.0], [float("inf"), 2.0, 2.5, 0.3]


def _joint(name, kind, parent, child, origin, axis, limits=""):
    return f"""
  <link name="{child}"/>
  <joint name="{name}" type="{kind}">
    <parent link="{parent}"/><child link="{child}"/><origin xyz="{origin}"/><axis xyz="{axis}"/>
    <limit {limits} velocity="{MAX_SPEED}" effort="50"/>
  </joint>"""


URDF = "".join(
    [
        '<robot name="arm">\n  <link name="base"/>',
        _joint("turret", "continuous", "base", "column", "0 0 0.3", "0 0 1"),
        _joint("shoulder", "revolute", "column", "upper", "0 0 0", "0 1 0", 'lower="-2" upper="2"'),
        _joint(
            "elbow", "revolute", "upper", "fore", "0.5 0 0", "0 1 0", 'lower="-2.5" upper="2.5"'
        ),
        _joint("slide", "prismatic", "fore", "tip", "0.4 0 0", "1 0 0", 'lower="0" upper="0.3"'),
        "\n</robot>\n",
    ]
)
HIERARCHY = f"""/**:
  ros__parameters:
    robot:
      urdf: arm.urdf
      initial_posture: {POSTURE}
    hierarchy: [limits, trust_region, hand, rest]
    tasks:
      limits: {{type: joint_limits}}
      trust_region: {{type: trust_region}}
      hand: {{type: position, frame: tip, kp: 60.0}}
      joints: {{type: posture, kp: 60.0}}
      rest: {{type: damping}}
"""
FOR_TRAJECTORIES = {"hierarchy": ["limits", "trust_region", "joints"]}


def write_arm(folder: Path, extra: str = "") -> Path:
    """Write both files and return the hierarchy's path. `extra` is added beside `robot`."""
    (folder / "arm.urdf").write_text(URDF)
    lines = "".join(f"    {line}\n" for line in extra.splitlines())
    (folder / "arm.yaml").write_text(HIERARCHY + lines)
    return folder / "arm.yaml"


def tip(positions):
    """The tip's position in closed form."""
    from math import cos, sin

    turret, shoulder, elbow, slide = positions
    reach = 0.5 * cos(shoulder) + (0.4 + slide) * cos(shoulder + elbow)
    height = 0.3 - 0.5 * sin(shoulder) - (0.4 + slide) * sin(shoulder + elbow)
    return [reach * cos(turret), reach * sin(turret), height]
