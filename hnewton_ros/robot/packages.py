"""Finding the files that `package://` and relative names point to."""

from __future__ import annotations

import os
import sysconfig
from pathlib import Path


def candidates(name: str, folder: Path) -> list[Path]:
    """Every place where the file `name`, mentioned by a file in `folder`, may be."""
    if not name.startswith("package://"):
        return [folder / Path(name.removeprefix("file://")).expanduser()]
    inside = name.removeprefix("package://")
    site = Path(sysconfig.get_path("purelib"))
    roots = [prefix / "share" for prefix in _path_list("AMENT_PREFIX_PATH")]
    roots += _path_list("ROS_PACKAGE_PATH")
    roots += [folder, *folder.parents]
    # Robot descriptions from pip, and this package in a checkout.
    roots += [site, site / "cmeel.prefix" / "share", Path(sysconfig.get_path("data")) / "share"]
    paths = [root / inside for root in dict.fromkeys(roots)]
    # A checkout of a package is often not named after it.
    package, _, rest = inside.partition("/")
    return paths + [root / rest for root in [folder, *folder.parents] if _declares(root, package)]


def locate(name: str, folder: Path) -> Path:
    """The first of the candidates that exists; FileNotFoundError lists those tried."""
    tried = candidates(name, folder)
    for path in tried:
        if os.path.exists(path):  # noqa: PTH110 - unlike Path.exists, it never raises
            return path
    raise FileNotFoundError(f"cannot find '{name}'; tried {', '.join(map(str, tried))}")


def _path_list(variable: str) -> list[Path]:
    return [Path(entry) for entry in os.environ.get(variable, "").split(os.pathsep) if entry]


def _declares(root: Path, package: str) -> bool:
    try:
        return f"<name>{package}</name>".encode() in (root / "package.xml").read_bytes()
    except OSError:
        return False
