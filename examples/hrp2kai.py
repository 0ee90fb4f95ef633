"""Reach for a point that is too far away, in plain Python, and ask what is in the way."""

from pathlib import Path

from hnewton_ros import Controller

controller = Controller.from_yaml(Path(__file__).parents[1] / "config" / "hrp2kai_reach.yaml")
controller.set_target("right_hand", position=[1.2, -0.6, 1.0])
while controller.time < 6.0:
    command = controller.step()  # a robot would be sent command.positions here
print(controller.explain()["right_hand"])
