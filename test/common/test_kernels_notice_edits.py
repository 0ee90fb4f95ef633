"""A kernel is compiled again when what it depends on changes, and only then."""

import importlib
import os
import subprocess
import sys

import pytest

from hnewton_ros.common.aside import with_our_modules
from hnewton_ros.common.kernel_cache import cache_filled_by

INNER = '''
from collections import namedtuple
from hnewton_ros.common.arrays import kernel

GAIN = 2.0
TABLE = namedtuple("Table", "offset")(0.0)
UNUSED = 1

@kernel
def scaled(x, shift=0.0):
    """Words."""
    return GAIN * x + TABLE.offset + shift
'''
OUTER = """
import inner_kernels
from hnewton_ros.common.arrays import kernel

@kernel
def outer(x):
    return inner_kernels.scaled(x) + 1.0
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Import the two files afresh; give outer(10) and whether it came from the disk."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "outer_kernels.py").write_text(OUTER)

    def run(inner):
        (tmp_path / "inner_kernels.py").write_text(inner)
        importlib.invalidate_caches()
        outer = importlib.import_module("outer_kernels").outer
        result = outer(10.0), bool(outer.stats.cache_hits)
        del sys.modules["outer_kernels"], sys.modules["inner_kernels"]
        return result

    assert run(INNER) == (21.0, False)
    return run


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("GAIN * x", "GAIN + x", 13.0),
        ("GAIN = 2.0", "GAIN = 3.0", 31.0),
        ('"offset")(0.0)', '"offset")(5.0)', 26.0),
        ("shift=0.0", "shift=1.0", 22.0),
    ],
)
def test_an_edit_in_another_file_is_noticed(run, old, new, expected):
    assert run(INNER.replace(old, new)) == (expected, False)


def test_comments_docstrings_and_other_names_compile_nothing(run):
    edited = "# A comment\n" + INNER.replace("Words.", "Others.").replace("D = 1", "D = 2")
    assert run(edited) == (21.0, True)


def test_a_damaged_cache_file_is_replaced(run, tmp_path):
    files = list(tmp_path.rglob("*.nbc"))
    if not files:
        pytest.skip("NUMBA_CACHE_DIR keeps them elsewhere")
    for file in files:
        file.write_bytes(file.read_bytes()[:300])
    assert [run(INNER), run(INNER)] == [(21.0, False), (21.0, True)]


def test_a_missing_kernel_can_be_left_to_another_process(run):
    calls = []

    def fill():
        script = "import outer_kernels; outer_kernels.outer(1.0)"
        command = [sys.executable, "-B", "-c", script]
        calls.append(subprocess.check_call(command, env=with_our_modules()))

    with cache_filled_by(fill):
        assert (run(INNER), calls) == ((21.0, True), [])
        assert run(INNER.replace("2.0", "3.0")) == (31.0, True)
        assert run(INNER.replace("2.0", "4.0")) == (41.0, False)
    assert calls == [0]


def test_every_kernel_has_the_same_fingerprint_in_every_process():
    script = """
import sys, numba, hnewton_ros.control.controller
from hnewton_ros.common.fingerprint import fingerprint
for name in sorted(name for name in sys.modules if name.startswith("hnewton_ros")):
    for value in vars(sys.modules[name]).values():
        if isinstance(value, numba.core.dispatcher.Dispatcher):
            print(value.__name__, fingerprint(value))
"""
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", script], env={**os.environ, "PYTHONHASHSEED": seed}, text=True
        ).splitlines()
        for seed in "12"
    )
    assert len(first) > 100
    assert first == second
