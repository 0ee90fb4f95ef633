"""Loading a URDF's visual and collision shapes, only when something needs them."""

from __future__ import annotations

import xml.etree.ElementTree as ET
from collections import Counter
from collections.abc import Iterable
from typing import Any

import pinocchio as pin

from hnewton_ros.robot.joints import plain_xml
from hnewton_ros.robot.packages import locate
from hnewton_ros.robot.urdf import Description

_KINDS = {"visual": pin.GeometryType.VISUAL, "collision": pin.GeometryType.COLLISION}


def load_geometry(
    model: Any, description: Description, kind: str, links: Iterable[str] | None
) -> Any:
    """The GeometryModel of one kind of shape. A missing mesh's error lists the paths tried."""
    root = ET.fromstring(plain_xml(description))
    wanted = None if links is None else set(links)
    for link in root.findall("link"):
        name = link.get("name", "")
        for shape in link.findall("visual") + link.findall("collision"):
            if shape.tag != kind or (wanted is not None and name not in wanted):
                link.remove(shape)
        for mesh in link.iter("mesh"):
            try:
                path = locate(mesh.get("filename", ""), description.folder)
            except FileNotFoundError as error:
                raise description.error(f"the {kind} mesh of link '{name}': {error}") from None
            mesh.set("filename", str(path.absolute()))
    try:
        loaded = pin.buildGeomFromUrdfString(model, ET.tostring(root, "unicode"), _KINDS[kind])
    except (ValueError, RuntimeError) as error:
        raise description.error(f"its {kind} shapes cannot be loaded: {error}") from None
    # The parser drops a shape that it cannot read, which would leave that link unguarded.
    counts = Counter(model.frames[shape.parentFrame].name for shape in loaded.geometryObjects)
    for link in root.findall("link"):
        if counts[name := link.get("name", "")] < len(link.findall("collision")):
            raise description.error(f"a <collision> shape of link '{name}' cannot be read")
    return loaded
