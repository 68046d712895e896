"""Matrices made of circulant blocks. Shift s puts the one of row r in column (r + s) mod size."""

from typing import Any, NamedTuple

import numpy as np

from ._matrix import Indices, Matrix, check_size, from_ones


class Circulants(NamedTuple):
    """The block row, block column and shift of each circulant, in a grid of `shape` blocks."""

    rows: Indices
    columns: Indices
    shifts: Indices
    shape: tuple[int, int]


def circulants_of(table: Any) -> Circulants:
    """Return the circulants of a table of shifts, in which -1 is a zero block.

    A third axis lists circulants that add up to one block.
    """
    places = np.nonzero(table >= 0)
    return Circulants(places[0], places[1], table[places].astype(np.intp), table.shape[:2])


def expand(blocks: Circulants, size: int) -> Matrix:
    """Return the full matrix."""
    shape = blocks.shape[0] * size, blocks.shape[1] * size
    check_size(*shape, len(blocks.shifts) * size)
    offsets = np.arange(size)
    rows = blocks.rows[:, None] * size + offsets
    columns = blocks.columns[:, None] * size + (blocks.shifts[:, None] + offsets) % size
    return from_ones(rows, columns, shape)
