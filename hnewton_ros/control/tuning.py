"""Constants of the horizon."""

from types import SimpleNamespace

P = SimpleNamespace(
    radius=1.5,
    filter=0.15,
    floor=1e-4,
    neg=0.3,
    speed=0.1,
    power=2,
    firm=10,
    lag=0.3,
    early=0.5,
    seed=0.3,
    stick=2e-4,
    kick=0.3,
    slow=0.1,
    kmin=0.003,
    gain=6.0,
    size=0.2,
    cap=2.0,
    fade=0.5,
    refresh=1 / 15,
)
