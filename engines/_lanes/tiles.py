"""Between frames in a row and frames in lanes, a square tile at a time."""

from typing import Any

from numba.cpython.unsafe.numbers import trailing_zeros

from ..._base.compile import inline
from ..._base.vector_rows import Rows, load, store, width_of
from ..._base.vectors import interleave


@inline
def lowest_lane(lanes: Any) -> int:
    """The first lane in a nonempty set of bits."""
    return int(trailing_zeros(lanes) & 63)


@inline
def transpose(tile: Rows) -> int:
    """Transpose the first of the two squares in `tile`, and return the row where it now starts.

    A perfect shuffle of the rows rotates the bits of (row, lane) by one place, so log2(width) of
    them swap the two. Shuffles are made two to a pass, to save trips to memory.
    """
    width = width_of(tile)
    quarter, source, target, done = width // 4, 0, width, 1
    if width == 32:
        for row in range(width // 2):
            first, second = interleave(load(tile, row), load(tile, row + width // 2))
            store(tile, target + 2 * row, first)
            store(tile, target + 2 * row + 1, second)
        source, target, done = target, source, 2
    while done < width:
        for row in range(quarter):
            a, b = interleave(load(tile, source + row), load(tile, source + row + 2 * quarter))
            c, d = interleave(
                load(tile, source + row + quarter), load(tile, source + row + 3 * quarter)
            )
            first, second = interleave(a, c)
            third, fourth = interleave(b, d)
            store(tile, target + 4 * row, first)
            store(tile, target + 4 * row + 1, second)
            store(tile, target + 4 * row + 2, third)
            store(tile, target + 4 * row + 3, fourth)
        source, target, done = target, source, done * 4
    return source
