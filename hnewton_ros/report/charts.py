"""The look shared by every chart, and lines that stay light however long the run."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

MOST_POINTS = 4000


def new_chart(rows: int = 1, height: float = 2.7) -> tuple[Figure, list[Axes]]:
    """Return a page-wide figure and its axes, `height` inches each, over one time axis."""
    figure = Figure(figsize=(11, rows * height + 0.3), layout="constrained")
    panels = list(figure.subplots(rows, 1, sharex=True, squeeze=False)[:, 0])
    pairs = [colormaps["tab20"](i) for i in range(20)]
    for axes in panels:
        axes.set_prop_cycle(color=pairs[::2] + pairs[1::2])
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="#e6e9ef", linewidth=0.7)
        axes.set_axisbelow(True)
        axes.margins(x=0)
    panels[-1].set_xlabel("time (s)")
    return figure, panels


def plain(name: str) -> str:
    """Keep Matplotlib from reading a user's name as a formula."""
    return name.replace("$", r"\$")


def draw_lines(axes: Axes, time: np.ndarray, lines: Mapping[str, np.ndarray], label: str) -> None:
    """Draw named lines, with their legend beside the axes."""
    drawn = [axes.plot(*envelope(time, values), linewidth=1.2)[0] for values in lines.values()]
    axes.set_ylabel(plain(label))
    if drawn:
        axes.legend(
            drawn,
            [plain(name) for name in lines],
            loc="upper left",
            bbox_to_anchor=(1.0, 1.0),
            frameon=False,
            fontsize=8,
            ncols=1 + (len(drawn) - 1) // 12,
        )


def envelope(time: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Thin a long series to the extremes of short stretches, so that no spike is lost."""
    if len(time) <= MOST_POINTS:
        return time, values
    starts = np.linspace(0, len(time), MOST_POINTS // 2, endpoint=False).astype(int)
    extremes = [np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)]
    return np.repeat(time[starts], 2), np.stack(extremes, axis=1).reshape(-1, *values.shape[1:])
