import numpy as np
import pytest

from hnewton_ros.report.metrics import at_rest, chatter_ticks, rms_jerk

DT = 0.005
TIME = np.arange(2000)[:, None] * DT


def test_jerk_of_a_sine_wave():
    omega = 2 * np.pi
    assert rms_jerk(np.sin(omega * TIME), DT) == pytest.approx(omega**2 / np.sqrt(2), rel=1e-3)


def test_only_large_reversals_are_chatter_and_a_tick_counts_once():
    zigzag = np.resize([0.0, DT], (10, 1))
    assert chatter_ticks(np.hstack([2 * zigzag, -3 * zigzag]), DT) == 8
    assert chatter_ticks(0.9 * zigzag, DT) == 0
    assert chatter_ticks(np.sin(TIME) * 10, DT) == 0


def test_rest_takes_a_whole_still_second():
    velocities = np.zeros((300, 2))
    velocities[99, 1] = 0.002
    assert at_rest(velocities, DT)
    assert not at_rest(velocities[:-1], DT)
    assert not at_rest(np.zeros((199, 2)), DT)


def test_runs_too_short_to_differentiate():
    assert rms_jerk(np.ones((1, 3)), DT) == 0
    assert chatter_ticks(np.ones((1, 3)), DT) == 0
