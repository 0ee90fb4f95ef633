"""Simulated robots, and the loop that runs a controller on one."""

from hnewton_ros.sim.loop import simulate

__all__ = ["simulate"]
