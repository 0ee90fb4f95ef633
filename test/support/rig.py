"""A ControlLoop on a clock of the test's own, with an arm that echoes its commands."""

import numpy as np

from hnewton_ros import Controller
from hnewton_ros.runtime.loop import ControlLoop
from hnewton_ros.runtime.targets import sources
from support import arm, messages


class Rig:
    def __init__(self, folder, changes=None, wrap=lambda controller: controller):
        self.controller = wrap(Controller.from_yaml(arm.write_arm(folder), changes))
        self.warnings, self.commands, self.now = [], [], 100.0
        self.loop = ControlLoop(self.controller, self.warnings.append)
        self.positions = np.array(list(arm.POSTURE.values()))
        self.follows = self.publishes = True
        self.loop.activate(self.now)

    def run(self, seconds, each_tick=lambda: None):
        """Return the commands that were sent."""
        first = len(self.commands)
        for _ in range(round(seconds / self.controller.dt)):
            self.now += self.controller.dt
            each_tick()
            if self.publishes:
                self.publish(self.positions)
            if (command := self.loop.tick(self.now)) is not None:
                self.commands.append(command.positions)
                if self.follows:
                    self.positions = command.positions
        return np.array(self.commands[first:])

    def publish(self, positions):
        measured = dict(zip(arm.JOINTS, positions, strict=True))
        self.loop.states.add(messages.joint_state(measured), self.now)

    def send(self, message):
        (source,) = sources(self.controller.config)
        self.loop.targets.add(source, message, self.now)

    def aim(self, position, **details):
        self.send(messages.pose(position, **details))

    @property
    def tip(self):
        return np.array(arm.tip(self.positions))

    @property
    def mode(self):
        return self.loop.mode.value
