import pytest
from support.random_robots import run_episode


@pytest.mark.parametrize("seed", range(30))
def test_no_command_breaks_a_rule_and_nothing_stops_without_need(seed):
    episode = run_episode(seed, 250)
    assert episode.broken is None
    assert episode.stop is None or "a contact cannot be kept" in episode.stop
