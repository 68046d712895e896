"""Layered decoding with one frame in each vector lane: 64 for int8 min-sum, 16 for sum-product.

The sum-product rule works on likelihood ratios P(1)/P(0), so it needs no exp, log or tanh. A check
is summarised by the weights of its even and odd assignments.
"""

import time

import numpy as np
from numba import njit

from .vectors import if_less, load, splat, store

kernel = njit(cache=True, nogil=True, error_model="numpy")
inline = njit(cache=True, forceinline=True, error_model="numpy")


@inline
def clip(x, low, high):
    x = if_less(x, low, low, x)
    return if_less(high, x, high, x)


@kernel
def min_sum(start, column, belief, message, scratch, iterations):
    zero, offset, cap = splat(np.int8(0)), splat(np.int8(1)), splat(np.int8(31))
    for _ in range(iterations):
        for check in range(len(start) - 1):
            first, last = np.intp(start[check]), np.intp(start[check + 1])
            least, second, sign = cap, cap, zero
            for e in range(first, last):
                x = load(belief, column[e]) - load(message, e)
                store(scratch, e - first, x)
                size = if_less(x, zero, zero - x, x)
                second = clip(size, least, second)
                least = if_less(size, least, size, least)
                sign = sign ^ x
            usual, other = clip(least - offset, zero, cap), clip(second - offset, zero, cap)
            for e in range(first, last):
                x = load(scratch, e - first)
                size = if_less(least, if_less(x, zero, zero - x, x), usual, other)
                out = if_less(sign ^ x, zero, zero - size, size)
                store(message, e, out)
                store(belief, column[e], x + out)


@kernel
def sum_product(start, column, belief, message, scratch, iterations):
    zero, one = splat(np.float32(0)), splat(np.float32(1))
    tiny, huge = splat(np.float32(1e-9)), splat(np.float32(1e9))
    for _ in range(iterations):
        for check in range(len(start) - 1):
            first, last = np.intp(start[check]), np.intp(start[check + 1])
            even, odd = one, zero
            for e in range(first, last):
                x = clip(load(belief, column[e]) / load(message, e), tiny * tiny, huge * huge)
                at = 3 * (e - first)
                store(scratch, at, x)
                store(scratch, at + 1, even)
                store(scratch, at + 2, odd)
                p0 = one / (one + x)
                even, odd = (even + odd * x) * p0, (odd + even * x) * p0
            even, odd = one, zero
            for e in range(last - 1, first - 1, -1):
                at = 3 * (e - first)
                x, before_even, before_odd = (
                    load(scratch, at),
                    load(scratch, at + 1),
                    load(scratch, at + 2),
                )
                out = (before_even * odd + before_odd * even) / (
                    before_even * even + before_odd * odd
                )
                out = clip(out, tiny, huge)
                store(message, e, out)
                store(belief, column[e], x * out)
                p0 = one / (one + x)
                even, odd = (even + odd * x) * p0, (odd + even * x) * p0


def aligned(rows, fill, dtype):
    """`rows` vectors that each sit in one cache line; split loads cost a third of the speed."""
    raw = np.empty(rows * 64 + 64, np.uint8)
    array = raw[-raw.ctypes.data % 64 :][: rows * 64].view(dtype).reshape(rows, -1)
    array[:] = fill
    return array


def seconds_per_edge(rule, repeats=50):
    """Time 20 iterations of "min-sum" or "sum-product" on a (3,6) graph of 1008 bits."""
    n, iterations, flip = 1008, 20, 0.04
    rng = np.random.default_rng(1)
    column = np.concatenate([rng.permutation(n) for _ in range(3)]).astype(np.uint32)
    start = np.arange(0, 3 * n + 1, 6, dtype=np.uint32)
    ratio = flip / (1 - flip)
    decode, dtype, good, bad, blank = {
        "min-sum": (min_sum, np.int8, 8, -8, 0),
        "sum-product": (sum_product, np.float32, ratio, 1 / ratio, 1),
    }[rule]
    lanes = 64 // np.dtype(dtype).itemsize
    received, best = np.where(rng.random((n, lanes)) < flip, bad, good), np.inf
    for _ in range(repeats):
        belief, message = aligned(n, received, dtype), aligned(3 * n, blank, dtype)
        scratch = aligned(18, 0, dtype)
        began = time.perf_counter()
        decode(start, column, belief, message, scratch, iterations)
        best = min(best, time.perf_counter() - began)
    wrong = ((belief.astype(float) - blank) * (good - blank) <= 0).any(axis=0)
    if wrong.mean() > 0.25:
        raise RuntimeError(
            f"the reference {rule} kernel left {wrong.sum()} of {lanes} frames wrong"
        )
    return best / (3 * n * lanes * iterations)
