"""Calls into libraries that keep the GIL for long, made in a process of their own.

Reading a mesh is one call of up to seconds, during which no other thread could send a command.
"""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any, TypeVar

T = TypeVar("T")
_is_shared: ContextVar[bool] = ContextVar("is_shared", default=False)


@contextmanager
def sparing_the_gil() -> Iterator[None]:
    """Inside this, on this thread, `aside` starts a process. That takes about a second."""
    before = _is_shared.set(True)
    try:
        yield
    finally:
        _is_shared.reset(before)


def aside(function: Callable[..., T], *arguments: Any) -> T:
    """Return `function(*arguments)`, or raise its ValueError. All must be fit for pickling."""
    if not _is_shared.get():
        return function(*arguments)
    done = subprocess.run(
        [sys.executable, "-m", __name__],
        input=pickle.dumps((function, arguments)),
        capture_output=True,
        env=with_our_modules(),
        check=False,
    )
    if done.returncode:
        said = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise ValueError(f"the process that read it ended with status {done.returncode}. {said}")
    result, error = pickle.loads(done.stdout)
    if error is not None:
        raise error
    return result


def with_our_modules() -> dict[str, str]:
    """The environment for a Python process that must import what this one does."""
    return os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}


def _answer() -> None:
    with suppress(AttributeError, OSError):  # an inherited real-time priority would starve a driver
        os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))
    with os.fdopen(os.dup(1), "wb") as answers:
        os.dup2(2, 1)  # a library may print
        function, arguments = pickle.load(sys.stdin.buffer)
        try:
            answers.write(pickle.dumps((function(*arguments), None)))
        except ValueError as error:
            answers.write(pickle.dumps((None, error)))


if __name__ == "__main__":
    _answer()
