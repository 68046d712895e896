"""The picture of H."""

import base64
import io
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from ._matrix import Indices, Matrix, ones_of

_WIDTH_INCHES = 7.0
_MOST_CELLS = 420  # across the picture, so that a cell is never smaller than a pixel
_TINTS = {"punctured": (1.0, 0.82, 0.6), "shortened": (0.72, 0.85, 1.0)}


def _shape_of_box(matrix: Matrix) -> float:
    return float(np.clip(matrix.shape[0] / matrix.shape[1], 0.125, 1))


def _figure_options(matrix: Matrix) -> dict[str, Any]:
    """Return the size and layout of a figure that suits the matrix."""
    height = 1.4 + (_WIDTH_INCHES - 0.8) * _shape_of_box(matrix)
    return {"figsize": (_WIDTH_INCHES, height), "layout": "constrained"}


def _pixels(matrix: Matrix, unsent: dict[str, Indices]) -> Any:
    """Return an RGB image whose cells are darker the more ones they cover."""
    height, width = max(1, matrix.shape[0]), matrix.shape[1]
    down, across = min(height, round(_MOST_CELLS * _shape_of_box(matrix))), min(width, _MOST_CELLS)
    rows, columns = ones_of(matrix)
    cells = rows * down // height * across + columns * across // width
    ones = np.bincount(cells, minlength=down * across).reshape(down, across)
    full = np.quantile(ones[ones > 0], 0.9) if matrix.nnz else 1
    darkness = np.where(ones > 0, 0.3 + 0.7 * np.minimum(ones / full, 1), 0)
    paper = np.ones((across, 3))
    for how, tinted in unsent.items():
        paper[tinted * across // width] = _TINTS[how]
    return paper * (1 - darkness[..., None])


def draw(matrix: Matrix, punctured: Indices, shortened: Indices, title: str, ax: Any) -> Any:
    """Draw the ones, on a tint where columns are not sent."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(**_figure_options(matrix)).add_subplot()
    unsent = {"punctured": punctured, "shortened": shortened}
    extent = -0.5, matrix.shape[1] - 0.5, max(1, matrix.shape[0]) - 0.5, -0.5
    ax.imshow(_pixels(matrix, unsent), extent=extent, aspect="auto", interpolation="nearest")
    ax.set_box_aspect(_shape_of_box(matrix))
    ax.set(xlabel="column (bit)", ylabel="row (check)")
    ax.set_title(title, parse_math=False, loc="left")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    keys = [Patch(color=_TINTS[how], label=how) for how, columns in unsent.items() if len(columns)]
    if keys:
        place = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0}
        ax.legend(handles=keys, ncols=2, frameon=False, **place)
    return ax


def as_figure(matrix: Matrix, punctured: Indices, shortened: Indices, title: str) -> Figure:
    """Return the picture on a figure that pyplot does not know of."""
    figure = Figure(**_figure_options(matrix))
    draw(matrix, punctured, shortened, title, figure.add_subplot())
    return figure


def as_html(matrix: Matrix, punctured: Indices, shortened: Indices) -> str:
    """Return the picture as an image element."""
    figure, file = as_figure(matrix, punctured, shortened, ""), io.BytesIO()
    figure.savefig(file, format="png", dpi=80, bbox_inches="tight")
    encoded = base64.b64encode(file.getvalue()).decode()
    return f'<img alt="the parity-check matrix" src="data:image/png;base64,{encoded}">'
