import tracemalloc

import numpy as np
import pytest

from hnewton_ros.report.charts import envelope
from hnewton_ros.report.trace import BLOCK_TICKS, TraceWriter, load_trace


def write(path, ticks, **header):
    writer = TraceWriter(path)
    for tick in range(ticks):
        late = {"error/läte/one": -tick} if tick >= ticks - 5 else {}
        writer.add({"time": tick, "q": np.full(100, tick / 3), **late})
    writer.close(header)
    return path


@pytest.mark.parametrize("ticks", [7, BLOCK_TICKS, 2 * BLOCK_TICKS + 2])
def test_channels_come_back_exactly_with_nan_where_absent(tmp_path, ticks):
    trace = load_trace(write(tmp_path / "trace.npz", ticks, dt=0.005))
    assert (len(trace), trace.dt) == (ticks, 0.005)
    assert np.array_equal(trace["q"][:, 99], np.arange(ticks) / 3)
    late = trace.group("error")["läte/one"]
    assert np.isnan(late[:-5]).all()
    assert np.array_equal(late[-5:], -np.arange(ticks - 5, ticks))


def test_writing_holds_a_small_part_of_the_run_in_memory(tmp_path):
    tracemalloc.start()
    write(tmp_path / "trace.npz", 15 * BLOCK_TICKS)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 15 * BLOCK_TICKS * 100 * 8 / 4


def test_other_files_and_later_versions_are_refused_with_the_reason(tmp_path):
    path = write(tmp_path / "trace.npz", 7, version=2)
    with pytest.raises(ValueError, match="format version 2"):
        load_trace(path)
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(ValueError, match=r"trace\.npz is not a trace"):
        load_trace(path)


def test_thinned_lines_keep_their_spikes():
    values = np.zeros(100_000)
    values[[123, 77_777]] = 5, -4
    time, thinned = envelope(np.arange(len(values)), values)
    assert len(time) == len(thinned) < 5000
    assert (thinned.max(), thinned.min()) == (5, -4)
