"""Layered lanes for every frame, then further attempts on the few that fail."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .restarts import Restarts
from .rules import CheckRule
from .solution import Solution
from .triage import count_unmet, is_hopeful
from .vector import VectorMethod

COPIES_PER_EFFORT = 128


class HybridMethod:
    """The `hybrid` engine. A frame that no stage settles keeps its layered result."""

    def __init__(
        self,
        matrix: Any,
        rule: CheckRule,
        max_iter: int,
        early_stop: bool,
        effort: float,
        seed: int,
    ) -> None:
        self.first_stage = "layered"
        self.first = VectorMethod(matrix, "layered", rule, max_iter, early_stop)
        self.frames_at_once = self.first.frames_at_once
        self.tries_again = effort > 0 and max_iter > 0
        self._matrix = matrix
        lanes = VectorMethod(matrix, "layered", rule, max_iter, early_stop=True)
        self._restarts = Restarts(matrix, lanes, math.ceil(COPIES_PER_EFFORT * effort), seed)

    def solve(self, priors: NDArray[Any], parities: NDArray[np.uint8] | None) -> Solution:
        solution = self.first.solve(priors, parities)
        if solution.satisfied.all() or not self.tries_again:
            return solution
        failed = np.flatnonzero(~solution.satisfied)
        syndromes = None if parities is None else parities[failed]
        unmet = count_unmet(
            self._matrix, solution.bits[failed], solution.beliefs.undecided(failed), syndromes
        )
        for frame in failed[is_hopeful(self._matrix, priors[failed], unmet)]:
            syndrome = None if parities is None else parities[frame]
            attempt = self._restarts.attempt(
                priors[frame], syndrome, solution.beliefs.llr([frame])[0]
            )
            solution.updates[frame] += attempt.updates
            if attempt.llr is not None:
                solution.rescued[frame] = ("restart", attempt.llr)
                solution.bits[frame], solution.satisfied[frame] = attempt.llr < 0, True
        return solution
