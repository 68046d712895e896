"""The hybrid engine's last stage: decode many altered copies of a frame, a copy in each lane.

Half the copies have a few suspect bits forced one way or the other, and half have a little more
noise. Every change is made relative to the frame's own signs, so the word sent plays no part.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .vector import VectorMethod

COPIES = 32  # in a round; the suspects are chosen anew between rounds
SUSPECTS = 24
FORCED = 5
# These three are multiples of the frame's typical magnitude.
FORCE = 4.0
NOISE = 0.15
VOTE_LIMIT = 2.5


class Attempt(NamedTuple):
    """The final LLRs of a frame that was settled, or None, and the work spent."""

    llr: NDArray[Any] | None
    updates: int


class Restarts:
    """Restarts on one matrix."""

    def __init__(self, matrix: Any, method: VectorMethod, copies: int, seed: int) -> None:
        self._method, self._copies, self._seed = method, copies, seed
        # Forcing a bit that is in one check only tells the rest of the graph next to nothing.
        self._connected = np.bincount(matrix.indices, minlength=matrix.shape[1]) > 1

    def attempt(
        self, prior: NDArray[Any], parities: NDArray[np.uint8] | None, failed_llr: NDArray[Any]
    ) -> Attempt:
        """Try one frame, whose first attempt ended in `failed_llr`."""
        prior, rng = prior.astype(np.float64), np.random.default_rng(self._seed)
        sizes = np.abs(prior)
        typical = min(float(np.median(sizes[(sizes > 0) & (sizes < np.inf)])), 1e30)
        limit = VOTE_LIMIT * typical
        votes, updates = np.clip(failed_llr, -limit, limit).astype(np.float64), 0
        for done in range(0, self._copies, COPIES):
            copies = self._alter(prior, votes, typical, rng)[: self._copies - done]
            syndromes = None if parities is None else np.tile(parities, (len(copies), 1))
            solution = self._method.solve(copies, syndromes)
            updates += int(solution.updates.sum())
            solved = np.flatnonzero(solution.satisfied)
            if len(solved):
                costs = np.where(solution.bits[solved] != (prior < 0), sizes, 0).sum(axis=1)
                return Attempt(solution.beliefs.llr(solved[[costs.argmin()]])[0], updates)
            votes += np.clip(solution.llr(), -limit, limit).sum(axis=0)
        return Attempt(None, updates)

    def _alter(
        self, prior: NDArray[Any], votes: NDArray[Any], typical: float, rng: np.random.Generator
    ) -> NDArray[Any]:
        copies = np.tile(prior, (COPIES, 1))
        noisy, pairs = copies[: COPIES // 2], copies[COPIES // 2 :].reshape(-1, 2, len(prior))
        noisy += NOISE * typical * np.sign(prior) * rng.standard_normal(noisy.shape)
        eligible = np.flatnonzero(self._connected & np.isfinite(prior))
        suspects = eligible[np.argsort(np.abs(votes[eligible]), kind="stable")[:SUSPECTS]]
        for pair in pairs:
            chosen = rng.permutation(suspects)[:FORCED]
            forced = FORCE * typical * np.sign(votes[chosen]) * rng.choice((-1, 1), len(chosen))
            pair[:, chosen] = forced, -forced
        return copies
