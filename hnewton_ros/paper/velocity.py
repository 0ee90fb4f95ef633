"""The velocity-domain formulation, which is the controller itself."""

from __future__ import annotations

import numpy as np

from hnewton_ros.config import Config
from hnewton_ros.control.controller import Controller
from hnewton_ros.paper.motion import Motion


def in_velocities(config: Config, with_torques: bool = False) -> Motion:
    """Run a file for its `simulation.duration`. Without a trace, the many short runs stay quick."""
    controller = Controller(config)
    ticks = round(config.settings.simulation.duration / controller.dt)
    commands, torques = [], []
    for _ in range(ticks):
        commands.append(controller.step())
        if with_torques:
            torques.append(controller.snapshot().torques)
    return Motion(
        time=controller.dt * np.arange(1, ticks + 1),
        positions=np.array([command.positions for command in commands]),
        velocities=np.array([command.velocities for command in commands]),
        torques=np.array(torques),
        errors={name: np.array([c.errors[name] for c in commands]) for name in controller.tasks},
        stopped=controller.stop_reason is not None,
    )
