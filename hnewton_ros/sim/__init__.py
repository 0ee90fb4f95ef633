"""Simulated robots, and the loop that runs a controller on one."""
