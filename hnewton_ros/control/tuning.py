"""Constants of the horizon."""

from types import SimpleNamespace

P = SimpleNamespace(radius=0.6, on=1e-6, filter=0.15, floor=0.01, neg=0.3, speed=0.1)
