"""The sets that are seen to trap a decoder: in failed frames, and after impulses of noise."""

import copy
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._decoding.decoder import Decoder
from .graph import LARGEST_SET, Sets, TannerGraph

_GLIMPSES = (5, 8, 12, 19)  # iterations. A trapped decoder often swings in and out of its set
_LARGEST_COST = 72
_FULL_BATCH = 64
# Amplitudes, where 1 is a bit without noise. The weak background keeps the rest from helping much.
_IMPULSE, _BACKGROUND = -2.4, 0.6
_BRANCHES = 3


def _wrong_bits(decoder: Decoder, llr: NDArray[np.float32]) -> NDArray[np.bool_]:
    """Decode noisy zero words. Return the columns that end wrong or undecided."""
    # A few frames alone would be decoded in another layout, which takes long to compile.
    clean = np.ones((max(0, _FULL_BATCH - len(llr)), llr.shape[1]), np.float32)
    out = decoder.decode(np.concatenate([llr, clean]))
    wrong = out.codeword.astype(bool)
    if len(stuck := np.flatnonzero(~out.converged)):
        wrong[stuck[:, None], decoder.code.sent_columns] |= out.llr[stuck] == 0
    return wrong[: len(llr)]


def _like(decoder: Decoder, max_iter: int, workers: int) -> Decoder:
    """The decoder with another budget. Of one with several stages, the first."""
    first = decoder._stages[0]
    engine = "layered" if first.name == "relay" else first.name  # its first leg
    options = decoder._options if engine == decoder.engine else {}
    numbers: dict[str, Any] = {
        name: getattr(decoder, name) for name in ("scale", "offset", "dtype")
    }
    return Decoder(
        decoder.code, engine, decoder.rule, max_iter, workers=workers, **numbers, **options
    )


class TrapFinder:
    """Looks into a decoder's failures."""

    def __init__(self, decoder: Decoder, graph: TannerGraph, workers: int) -> None:
        self.decoder, self._graph = copy.copy(decoder), graph
        vars(self.decoder)["workers"] = workers
        self._first_stage = _like(decoder, decoder.max_iter, workers)
        early = [count for count in _GLIMPSES if count < decoder.max_iter]
        self._glimpses = [_like(decoder, count, workers) for count in early]

    def _sizes(self, wrong: NDArray[np.bool_]) -> tuple[Any, Any, Any]:
        """For each frame's wrong bits: a, b, and whether they are too many for a trapping set."""
        a, b = wrong.sum(axis=1), ((self._graph.matrix @ wrong.T.view(np.uint8)) & 1).sum(axis=0)
        return a, b, (a > LARGEST_SET) | (self._graph.cost(a, b) > _LARGEST_COST)

    def _trap_costs(self, wrong: NDArray[np.bool_]) -> NDArray[np.float64]:
        a, b, large = self._sizes(wrong)
        # Bits that mostly face failing checks are strays on their way out, and trap nothing.
        trapping = (a > 0) & ~large & (2 * b <= wrong @ self._graph.degrees)
        return np.where(trapping, self._graph.cost(a, b), np.inf)

    def large_failures(self, llr: NDArray[np.float32]) -> int:
        """Count the noisy zero words that end with more wrong than a trapping set holds."""
        return int(self._sizes(_wrong_bits(self.decoder, llr))[2].sum())

    def sets_in(self, llr: NDArray[np.float32], decoder: Decoder | None = None) -> Sets:
        """For each noisy zero word that fails, the cheapest set of wrong bits on the way there.

        The row of any other frame is empty.
        """
        best = _wrong_bits(decoder or self.decoder, llr)
        least, failed = self._trap_costs(best), np.flatnonzero(best.any(axis=1))
        failed = failed[least[failed] != best[failed].sum(axis=1)]  # a codeword is the last word
        for glimpse in self._glimpses if len(failed) else ():
            wrong = _wrong_bits(glimpse, llr[failed])
            costs = self._trap_costs(wrong)
            better = costs < least[failed]
            best[failed[better]], least[failed[better]] = wrong[better], costs[better]
        return self._graph.padded(best & np.isfinite(least)[:, None])

    def after_impulses(self, frames: int, usual_llr: float, rng: np.random.Generator) -> Sets:
        """Strike a bit, and another in each of a few of its checks. Return the sets that result."""
        graph, code = self._graph, self.decoder.code
        roots = rng.choice(code.sent_columns, frames)
        struck, rows = np.zeros((frames, graph.blank), bool), np.arange(frames)
        struck[rows, roots] = True
        degree, turn = graph.degrees[roots], rng.integers(2**20, size=frames)
        for branch in range(_BRANCHES):
            at = np.flatnonzero(degree > branch)
            edge = graph.checks_of.indptr[roots[at]] + (turn[at] + branch) % degree[at]
            check = graph.checks_of.indices[edge]
            edge = rng.integers(graph.matrix.indptr[check], graph.matrix.indptr[check + 1])
            struck[at, graph.matrix.indices[edge]] = True
        llr = usual_llr * np.where(struck[:, code.sent_columns], _IMPULSE, _BACKGROUND)
        return self.sets_in(llr.astype(np.float32), self._first_stage)
