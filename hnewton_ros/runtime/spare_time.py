"""Fits the control thread's periodic jobs into what its ticks leave of their period."""

from __future__ import annotations

from collections.abc import Callable, Iterable

Job = Callable[[], float]
"""Does its work, and returns the seconds until it is due again."""

ENOUGH = 0.5  # the share of a period that a job needs
PATIENCE = 5  # periods that a job waits for it, as every tick may be long on a slow machine


class SpareTime:
    """Runs one job a tick at most, the one that has waited longest."""

    def __init__(self, period: float, jobs: Iterable[Job], now: float) -> None:
        self._period = period
        self._due = dict.fromkeys(jobs, now)

    def use(self, now: float, left: float) -> None:
        """`left` is the time until the next deadline."""
        job = min(self._due, key=self._due.__getitem__)
        wait = 0.0 if left > ENOUGH * self._period else PATIENCE * self._period
        if now >= self._due[job] + wait:
            self.run(job, now)

    def run(self, job: Job, now: float) -> None:
        self._due[job] = now + self._period  # if it raises, the others still get their turn
        self._due[job] = now + job()
