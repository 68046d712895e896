"""LLR densities on a short grid, and what the two kinds of node do to them.

A symmetric density is a mixture of BSCs, so it is held as the weights of a few fixed ones, each
known by its Bhattacharyya value sech(LLR / 2): from 1, no information, to 0, certainty. A BSC off
the grid is shared between its neighbours so that its entropy is kept. This makes the error
second order in the spacing, and leaves the BEC exact.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from .._base.compile import kernel
from ._channel import AWGN, BEC, BSC

Floats = NDArray[np.float64]

AT_BIT, AT_CHECK, COPY, ADD = range(4)
_LARGEST_LLR = 20.0


def _entropy(bhattacharyya: Any) -> Any:
    crossover = bhattacharyya**2 / (2 + 2 * np.sqrt(1 - np.minimum(bhattacharyya, 1) ** 2))
    return special.entr(crossover) - (1 - crossover) * np.log1p(-crossover)


class Grid:
    """The BSCs that densities are made of, least reliable first."""

    def __init__(self, points: int) -> None:
        magnitudes = _LARGEST_LLR * np.sinh(np.linspace(0, 3, points - 1)) / np.sinh(3)
        self.bhattacharyya = np.append(1 / np.cosh(magnitudes / 2), 0)
        self.erased, self.certain = np.eye(points)[[0, -1]]
        bias = np.sqrt(1 - self.bhattacharyya**2)
        # An undecided bit is an error. On a finer grid the first point stands for LLRs near 0.
        self.error_rates = self.erased if points == 2 else (1 - bias) / 2

        product = np.outer(self.bhattacharyya, self.bhattacharyya)
        joint_bias = np.outer(bias, bias)
        at_bit = np.zeros((points, points, points))
        for twice_chance in (1 + joint_bias, 1 - joint_bias):  # the signs agree, or differ
            outcome = product / np.maximum(twice_chance, 1e-300)
            at_bit += twice_chance[..., None] / 2 * self._share(outcome)
        self.products = np.stack([at_bit, self._share(np.sqrt(1 - joint_bias**2))])

    def _share(self, bhattacharyya: Any) -> Floats:
        rising, entropy = _entropy(self.bhattacharyya[::-1]), _entropy(bhattacharyya)
        hats = np.eye(len(rising))[::-1]
        return np.stack([np.interp(entropy, rising, hat) for hat in hats], axis=-1)

    def density(self, channel: BEC | BSC | AWGN) -> Floats:
        """Return the density of a channel's LLRs."""
        if isinstance(channel, BEC):
            return channel.p * self.erased + (1 - channel.p) * self.certain
        if isinstance(channel, BSC):
            return self._share(2 * np.sqrt(channel.p * (1 - channel.p)))
        noise = np.linspace(-10, 10, 4001)
        weights = np.exp(-(noise**2) / 2)
        with np.errstate(over="ignore", divide="ignore"):
            bhattacharyya = 1 / np.cosh((1 + channel.sigma * noise) / channel.sigma**2)
        return weights @ self._share(bhattacharyya) / weights.sum()


def grid_for(channel: Any, coarse: bool) -> Grid:
    """Return the grid that follows `channel`. Erasures need only its two ends."""
    if not isinstance(channel, BEC | BSC | AWGN):
        raise TypeError(f"density evolution takes a BSC, BEC or AWGN channel, got {channel!r}")
    if isinstance(channel, BEC):
        return Grid(2)
    return Grid(32 if coarse else 56)  # a product costs the cube of this


@kernel
def run_steps(steps: NDArray[np.intp], weights: Floats, products: Floats, slots: Floats) -> None:
    """Run rows of (operation, target, left, right) on the densities in `slots`."""
    points = slots.shape[1]
    for step in range(len(steps)):
        operation, target = steps[step, 0], slots[steps[step, 1]]
        left, right = slots[steps[step, 2]], slots[steps[step, 3]]
        if operation != ADD:
            for k in range(points):
                target[k] = 0.0
        if operation >= COPY:
            # Rounding in the total would otherwise be raised to a power in every iteration.
            total = 0.0
            for k in range(points):
                total += left[k]
            for k in range(points):
                target[k] += weights[step] / total * left[k]
            continue
        for i in range(points):
            for j in range(i + 1):
                chance = left[i] * right[j] + (left[j] * right[i] if j < i else 0.0)
                if chance > 1e-100:  # subnormal numbers are slow
                    for k in range(points):
                        target[k] += chance * products[operation, i, j, k]
