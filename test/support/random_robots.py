"""Seeded random robots, hierarchies and targets, and the rules that every command must keep."""

import time
from typing import NamedTuple

import numpy as np

from support.robots import build

_METHODS = ["newton"] * 6 + ["bfgs", "bfgs", "gauss_newton", "levenberg_marquardt", "weighted"]


class Episode(NamedTuple):
    """`broken` is the first rule that a command broke; `stop` is why the controller stopped."""

    method: str
    ticks: int
    broken: str | None
    stop: str | None
    slowest_tick: float


def _pick(rng, options):
    return options[rng.integers(len(options))]


def _words(values):
    return " ".join(map(str, values))


def _vector(rng, size=3, scale=1.0):
    return (scale * rng.normal(size=size)).tolist()


def random_urdf(rng):
    """A tree of 1 to 12 joints of every kind. Half are axis-aligned, so singular at zero."""
    aligned, parts, leaders = rng.random() < 0.5, ['<robot name="random">'], []
    for i in range(rng.integers(2, 14)):
        shape = _pick(rng, ['sphere radius="0.04"', 'cylinder radius="0.03" length="0.2"'])
        inertia = " ".join(f'i{a}="0.01"' for a in ("xx", "yy", "zz")) + ' ixy="0" ixz="0" iyz="0"'
        parts.append(
            f'<link name="l{i}"><inertial><origin xyz="{_words(_vector(rng, 3, 0.05))}"/>'
            f'<mass value="{rng.uniform(0.1, 3)}"/><inertia {inertia}/></inertial>'
            f"<collision><geometry><{shape}/></geometry></collision></link>"
        )
        if i == 0:
            continue
        kind = _pick(rng, ["revolute"] * 5 + ["continuous", "prismatic"] + ["fixed"] * (i > 1))
        axis = _pick(rng, np.eye(3)) if aligned else rng.normal(size=3)
        place = [0, 0, _pick(rng, [0, 0.3, 0.3])] if aligned else _vector(rng, 3, 0.2)
        lower = -rng.uniform(0, 3) * (rng.random() < 0.9)
        mimic = ""
        if kind != "fixed" and leaders and rng.random() < 0.1:
            mimic = f'<mimic joint="{_pick(rng, leaders)}" multiplier="{rng.uniform(-2, 2)}"/>'
        elif kind != "fixed":
            leaders.append(f"j{i}")
        parts.append(
            f'<joint name="j{i}" type="{kind}">{mimic}<child link="l{i}"/>'
            f'<parent link="l{i - 1 if rng.random() < 0.8 else rng.integers(i)}"/>'
            f'<origin xyz="{_words(place)}" rpy="{_words(_vector(rng, 3, 1 - aligned))}"/>'
            f'<axis xyz="{_words(axis)}"/><limit lower="{lower}" upper="{rng.uniform(0.01, 3)}" '
            f'velocity="{10 ** rng.uniform(-1, 1)}" effort="{10 ** rng.uniform(1, 3)}"/></joint>'
        )
    return "".join(parts) + "</robot>", [f"l{link}" for link in range(i + 1)], leaders


def _random_task(rng, links, joints):
    frame = {"frame": _pick(rng, links), "offset": _vector(rng, 3, _pick(rng, [0, 0.1]))}
    relative = {"relative_to": _pick(rng, links)} if rng.random() < 0.25 else {}
    cone = {"max_angle": rng.uniform(0.05, 2)} if rng.random() < 0.3 else {}
    axes = _pick(rng, ["xyz", "xyz", "xy", "xz", "z"])
    corner = np.array(_vector(rng, 3, 0.5))
    box = {"lower": corner.tolist(), "upper": (corner + rng.uniform(0, 1, 3)).tolist()}
    average = {"target": {"average": rng.uniform(0, 0.5)}} if rng.random() < 0.2 else {}
    kinds = {
        "position": frame | relative | average | {"axes": axes},
        "orientation": frame | relative | average | {"rotation_axes": axes},
        "pose": frame | relative | average,
        "look_at": frame | cone,
        "axis": frame | cone,
        "com": relative | {"axes": axes},
        "com_box": relative | box,
        "box": frame | relative | box,
        "half_space": frame | relative | {"normal": _vector(rng), "point": _vector(rng, 3, 0.3)},
        "posture": average,
    }
    kind = _pick(rng, [*kinds, "position", "position", "pose"])
    gains = {"kp": 10 ** rng.uniform(-0.5, 2), "weight": 10 ** rng.uniform(-2, 2)}
    some = {"joints": [j for j in joints if rng.random() < 0.6] or joints}
    return {"type": kind} | kinds[kind] | gains | (some if rng.random() < 0.15 else {})


def random_controller(rng):
    """A sound hierarchy: the limits, then other physical tasks, then anything."""
    urdf, links, joints = random_urdf(rng)
    floating = bool(rng.random() < 0.3)
    obstacle = {"type": "obstacle", "radius": 0.1, "target": {"position": _vector(rng, 3, 0.5)}}
    optional = [
        (0.3, {"type": "dynamics"}),
        (0.5, {"type": "trust_region", "adaptive": bool(rng.random() < 0.3)}),
        (0.6 * floating, {"type": "contact", "kind": "grasp", "frame": _pick(rng, links)}),
        (0.3, {"type": "collision"}),
        (0.2, obstacle),
    ]
    chosen = [{"type": "joint_limits"}] + [task for odds, task in optional if rng.random() < odds]
    tasks = {task["type"]: task for task in chosen}
    hierarchy = list(tasks)
    for i in range(rng.integers(1, 6)):
        tasks[f"task{i}"] = _random_task(rng, links, joints)
        shares_level = i > 0 and rng.random() < 0.3
        hierarchy.append(f"{hierarchy.pop()} + task{i}" if shares_level else f"task{i}")
    control = {"rate": _pick(rng, [50, 100, 200, 200, 1000]), "method": _pick(rng, _METHODS)}
    control |= {"horizon": 0} if rng.random() < 0.15 else {}
    return build(urdf, tasks, {"floating_base": floating}, hierarchy=hierarchy, control=control)


def _retarget(rng, controller):
    name = _pick(rng, list(controller.targets))
    target = controller.targets[name]
    values = {
        "position": _vector(rng, 3, _pick(rng, [0, 0.3, 0.3, 1, 3, 1000])),
        "orientation": _pick(rng, [_vector(rng, 4), _pick(rng, np.eye(4))]),
        "joints": _vector(rng, len(target.joint_names), 3),
    }
    controller.set_target(name, **{channel: values[channel] for channel in target.channels})


def _broken_rule(robot, dt, before, command):
    positions, velocities = command.positions, command.velocities
    rules = {
        "not finite": np.isfinite([*positions, *velocities, *command.errors.values()]),
        "below a limit": positions >= np.minimum(robot.lower, before),
        "above a limit": positions <= np.maximum(robot.upper, before),
        "too fast": np.abs(velocities) <= robot.max_speed,
        "a jump": np.abs(positions - before - dt * velocities) < 1e-9,
    }
    return next((rule for rule, kept in rules.items() if not kept.all()), None)


def run_episode(seed, ticks):
    """Start anywhere, at times outside the limits; change targets, stop and resume at random."""
    rng = np.random.default_rng(seed)
    controller = random_controller(rng)
    robot, method, slowest = controller.robot, controller.config.settings.control.method, 0.0
    before = rng.normal(size=len(robot.lower)) * _pick(rng, [0, 0.3, 1])
    if rng.random() < 0.7:
        before = np.clip(before, robot.lower, robot.upper)
    controller.reset(dict(zip(controller.joint_names, before, strict=True)))
    for tick in range(1, ticks + 1):
        if controller.targets and (tick < 4 or rng.random() < 0.01):
            _retarget(rng, controller)
        if rng.random() < 0.002:
            controller.stop("asked")
        elif controller.stop_reason and rng.random() < 0.05:
            controller.resume()
        began = time.thread_time()
        command = controller.step()
        slowest = max(slowest, time.thread_time() - began)
        if tick % 50 == 0:
            controller.explain(), controller.snapshot()
        broken, before = _broken_rule(robot, controller.dt, before, command), command.positions
        stop = controller.stop_reason if controller.stop_reason != "asked" else None
        if broken or stop:
            return Episode(method, tick, broken, stop, slowest)
    return Episode(method, ticks, None, None, slowest)
