"""Lines of YAML that people, YAML 1.1 and 1.2, and the ROS parameter parser all read alike."""

from __future__ import annotations

import json
import re
import textwrap
from typing import Any

import numpy as np

_WIDTH = 92
_PLAIN = re.compile(r"[A-Za-z_/]([\w./+-]|:/| \+ )*", re.ASCII)
_KEYWORD = re.compile(r"y|n|yes|no|on|off|true|false|null|nan|inf|infinity", re.IGNORECASE)


def entry(key: str, value: Any, note: str = "") -> list[str]:
    """`key: value` on one line or, if that is too long, spread over several."""
    head, tail = f"{_flow(key)}:", f"  # {note}" if note else ""
    line = f"{head} {_flow(value)}{tail}"
    if len(line) <= _WIDTH or not isinstance(value, dict | list):
        return [line]
    if isinstance(value, list):
        return [head + tail, *indented(_wrapped("[", list(map(_flow, value)), "]"))]
    if any(isinstance(inner, list) and len(_flow(inner)) > _WIDTH / 2 for inner in value.values()):
        return [head + tail, *indented([row for item in value.items() for row in entry(*item)])]
    return [head + tail, *indented(_wrapped("{", _items(value), "}"))]


def comment(text: str) -> list[str]:
    return textwrap.wrap(text, _WIDTH, initial_indent="# ", subsequent_indent="# ")


def indented(lines: list[str], steps: int = 1) -> list[str]:
    return ["  " * steps + line for line in lines]


def _flow(value: Any) -> str:
    if isinstance(value, str):
        plain = _PLAIN.fullmatch(value) and not _KEYWORD.fullmatch(value)
        return value if plain else json.dumps(value, ensure_ascii=False)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, dict):
        return f"{{{', '.join(_items(value))}}}"
    if isinstance(value, list | np.ndarray):
        return f"[{', '.join(map(_flow, value))}]"
    # Always with a point, as ROS refuses a list that mixes integers and floats.
    return np.format_float_positional(value + 0.0, precision=6, trim="0")


def _items(mapping: dict[str, Any]) -> list[str]:
    return [f"{_flow(key)}: {_flow(value)}" for key, value in mapping.items()]


def _wrapped(opening: str, items: list[str], closing: str) -> list[str]:
    lines = [opening + items[0]]
    for item in items[1:]:
        if len(lines[-1]) + len(item) + 8 > _WIDTH:
            lines[-1] += ","
            lines.append(f" {item}")
        else:
            lines[-1] += f", {item}"
    lines[-1] += closing
    return lines
