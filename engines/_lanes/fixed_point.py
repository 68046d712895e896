"""LLRs into bytes. Min-sum is blind to a common factor, so each frame gets its own gain."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.compile import inline, kernel
from .rule import Quantised

f32 = np.float32

TYPICAL_BYTE = 12  # where the geometric mean of a frame's magnitudes lands
SUREST_BYTE = 40  # the largest message, short of certainty
KNOWN = 127

# Magnitudes are compared and averaged by their bits, which are a piecewise linear logarithm.
_INFINITY = int(f32(np.inf).view(np.int32))
_PLAUSIBLE = int(f32(256).view(np.int32))
_FIVE_OCTAVES = 5 << 23
_STRAY_SHARE = 32


@inline
def _size_bits(x: Any) -> Any:
    return np.int32(f32(x).view(np.int32) & 0x7FFFFFFF)


@inline
def _log_mean_below(llr: NDArray[Any], bar: int) -> tuple[int, Any, Any]:
    """The mean of the nonzero magnitudes below `bar`, their number, and the largest of all."""
    total, count, largest = 0, np.int32(0), np.int32(0)
    for start in range(0, len(llr), 4096):  # short runs keep the sum in 32 bits, twice as fast
        run, subtotal = llr[start : start + 4096], np.int32(0)
        for i in range(len(run)):
            size = _size_bits(run[i])
            counted = (size > 0) & (size < np.int32(bar))
            subtotal = np.int32(subtotal + (size >> 12 if counted else 0))
            count = np.int32(count + counted)
            largest = max(largest, size)
        total += int(subtotal)
    return (total // max(int(count), 1)) << 12, count, largest


@inline
def _gain(llr: NDArray[Any]) -> Any:
    """The gain for one frame. Huge values that stand for known bits do not sway it."""
    mean, count, largest = _log_mean_below(llr, _PLAUSIBLE)
    counted = -1
    if count * _STRAY_SHARE < len(llr):  # too few to be anything but the tail of a larger scale
        count = 0
    while (largest >= _PLAUSIBLE or not count) and count > counted:
        counted, bar = count, min(mean + _FIVE_OCTAVES, _INFINITY) if count else _INFINITY
        mean, count, _ = _log_mean_below(llr, max(bar, _PLAUSIBLE))
    typical = np.int32(mean).view(np.float32) if count else f32(1)
    return f32(TYPICAL_BYTE) / min(max(typical, f32(1e-30)), f32(1e30))


@kernel
def quantise(llr: NDArray[Any], offset: Any, values: NDArray[np.int8], out: Quantised) -> None:
    """Round each frame into `values`. Only an infinite LLR is known."""
    for frame in range(len(llr)):
        given, rounded = llr[frame], values[frame]
        gain = _gain(given)
        out.gains[frame] = gain
        out.offsets[frame] = min(offset * gain + f32(0.5), f32(KNOWN))
        for i in range(len(given)):
            x = f32(given[i])
            size = abs(x) * gain + f32(0.5)
            size = size if size < f32(KNOWN - 1) else f32(KNOWN - 1)
            size = f32(KNOWN) if abs(x) == np.inf else size
            rounded[i] = np.int32(-size if x < 0 else size)
