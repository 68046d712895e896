"""Trapping sets drawn as small graphs."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.sparse.csgraph import shortest_path

from .._base import checks
from .._base.files import PathLike
from .._sweep.display.picture import check_picture, save_picture

MOST_DRAWN = 60
_ACROSS, _INCHES = 3, 3.0
_LOOKS: dict[str, dict[str, Any]] = {
    "wrong bit": {"marker": "o", "ms": 15, "mfc": "#CFE5F3", "mec": "#0072B2"},
    "satisfied check": {"marker": "s", "ms": 5, "mfc": "white", "mec": "0.3"},
    "failing check": {"marker": "s", "ms": 7, "mfc": "#D55E00", "mec": "#D55E00"},
}


def _layout(links: NDArray[Any]) -> NDArray[np.float64]:
    """Place nodes so that their distances on paper match those in the graph."""
    steps = shortest_path(links, directed=False, unweighted=True)
    steps[np.isinf(steps)] = steps[np.isfinite(steps)].max() + 2
    pull = 1 / (steps + np.eye(len(steps))) ** 2

    def stress(flat: NDArray[np.float64]) -> tuple[float, NDArray[np.float64]]:
        gaps = flat.reshape(-1, 1, 2) - flat.reshape(1, -1, 2)
        lengths = np.linalg.norm(gaps, axis=2)
        forces = pull * (lengths - steps) / (lengths + 1e-9)
        return (pull * (lengths - steps) ** 2).sum(), 4 * (forces[..., None] * gaps).sum(1).ravel()

    starts = 3 * np.random.default_rng(0).standard_normal((6, 2 * len(steps)))
    tries = (minimize(stress, start, jac=True, method="L-BFGS-B") for start in starts)
    return min(tries, key=lambda each: each.fun).x.reshape(-1, 2)


def _draw_set(ax: Axes, matrix: Any, trap: Any, copies: int) -> None:
    edges, a = matrix[:, list(trap.bits)].tocoo(), len(trap.bits)
    rows, check = np.unique(edges.row, return_inverse=True)
    links = np.zeros((a + len(rows),) * 2)
    links[edges.col, a + check] = 1
    places, failing = _layout(links), np.isin(rows, trap.failing_checks)
    ax.plot(*np.stack([places[edges.col], places[a + check]]).transpose(2, 0, 1), c="0.55", lw=1)
    groups = places[:a], places[a:][~failing], places[a:][failing]
    for group, look in zip(groups, _LOOKS.values(), strict=True):
        ax.plot(*group.T, linestyle="", **look)
    for bit, place in zip(trap.bits, places, strict=False):
        ax.annotate(str(bit), place, ha="center", va="center", fontsize=6 if bit < 1000 else 4.5)
    orbit = f", {copies} rotations" if copies > 1 else ""
    share = f"{trap.share * copies:.1%} of the errors"
    ax.set_title(f"({a}, {len(trap.failing_checks)}){orbit}: {share}", fontsize=9)
    ax.set_aspect("equal", "datalim")
    ax.margins(0.08)


def draw(sets: Any, count: int, out: PathLike | None) -> Figure:
    """Draw the first set of each of the first `count` orbits of a TrappingSets."""
    count = checks.integer("count", count, 1, MOST_DRAWN)
    path = None if out is None else check_picture(out)
    orbits: dict[int, list[Any]] = {}
    for each in sets:
        orbits.setdefault(each.orbit, []).append(each)
    if not (shown := list(orbits.values())[:count]):
        raise ValueError("there are no sets to draw")
    across, down = min(len(shown), _ACROSS), -(-len(shown) // _ACROSS)
    options: Any = {
        "figsize": (_INCHES * max(across, 2), _INCHES * down + 0.6),
        "layout": "constrained",
    }
    if path is None:
        from matplotlib import pyplot

    figure = Figure(**options) if path else pyplot.figure(**options)
    for at, orbit in enumerate(shown):
        ax = figure.add_subplot(down, across, at + 1)
        ax.set_axis_off()
        _draw_set(ax, sets.code.H, orbit[0], len(orbit))
    keys = [Line2D([], [], linestyle="", label=name, **look) for name, look in _LOOKS.items()]
    figure.legend(handles=keys, loc="outside lower center", ncols=3, frameon=False, fontsize=8)
    figure.suptitle(sets.caption, fontsize=10, parse_math=False, wrap=True)
    if path:
        save_picture(figure, path)
    return figure
