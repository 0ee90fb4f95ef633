"""What RViz shows of the controller, as plain points."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from hnewton_ros.diagnosis.outlines import box_edges, in_world, nearest_points, plane_square
from hnewton_ros.tasks.frame import PartsTask
from hnewton_ros.tasks.half_space import HalfSpace

if TYPE_CHECKING:
    from hnewton_ros import Controller

METRES_PER_WEIGHT = 0.8  # the length of a force equal to the robot's weight
PLANE_SIDE = 1.0  # of the square drawn on a half-space (m)


class Scene(NamedTuple):
    """Each by name: points in the world, lines as pairs of points, and a text at a point."""

    points: dict[str, np.ndarray]
    lines: dict[str, np.ndarray]
    texts: dict[str, tuple[Any, str]]


def capture(controller: Controller) -> Scene:
    """The last tick's targets, errors, regions, forces and nearest pairs."""
    snapshot, weight = controller.snapshot(margins=False), 9.81 * controller.robot.mass
    errors, boxes, gaps = [], box_edges(controller), nearest_points(controller)
    for name, task in controller.tasks.items():
        if isinstance(task, PartsTask) and name in snapshot.targets:
            reference = task.target.reference
            point = task.current(controller.state)["position"]
            errors += [in_world(point, reference, controller.state), snapshot.targets[name]]
        elif isinstance(task, HalfSpace):
            reference = task.settings.reference(controller.robot)
            corners = in_world(plane_square(task, PLANE_SIDE), reference, controller.state)
            boxes += list(corners[[0, 1, 1, 2, 2, 3, 3, 0]])
    forces = [
        end
        for contact in snapshot.contacts.values()
        if snapshot.torques is not None
        for end in (contact.position, contact.position + contact.force * METRES_PER_WEIGHT / weight)
    ]
    com = [snapshot.com] if weight > 0 else []
    levels = "\n".join(f"{level.name}{': Newton' * level.newton}" for level in snapshot.levels)
    above = np.array([0.0, 0.8, 1.2]) + (snapshot.q[:3] if controller.robot.floating_base else 0)
    nearest = next(iter(gaps), None)
    return Scene(
        points={"targets": np.array(list(snapshot.targets.values())), "com": np.array(com)},
        lines={
            "errors": np.array(errors),
            "boxes": np.array(boxes),
            "contact_forces": np.array(forces),
            "collisions": np.array([end for _, ends in gaps for end in ends]),
        },
        texts={
            "levels": (above, levels),
            "distance": (nearest[1][0], f"{1e3 * nearest[0]:.0f}mm") if nearest else (above, ""),
        },
    )
