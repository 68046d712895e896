"""Layered lanes for every frame, then further attempts on the few that fail."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .restarts import Restarts
from .rules import CheckRule
from .scheduled import ScheduledMethod
from .solution import Solution
from .triage import count_unmet, is_hopeful
from .vector import VectorMethod

# What each unit of effort buys.
DECAY_SHARE = 0.2  # of max_iter
COPIES = 128


class HybridMethod:
    """The `hybrid` engine. A frame that no stage settles keeps its layered result."""

    first_stage = "layered"

    def __init__(
        self,
        matrix: Any,
        rule: CheckRule,
        max_iter: int,
        early_stop: bool,
        effort: float,
        seed: int,
    ) -> None:
        self.first = VectorMethod(matrix, "layered", rule, max_iter, early_stop)
        self.frames_at_once = self.first.frames_at_once
        self.tries_again = effort > 0 and max_iter > 0
        self._matrix = matrix
        budget = math.ceil(DECAY_SHARE * effort * max_iter)
        self._decay = ScheduledMethod(matrix, "relaxed-weight-decay", rule, budget, seed)
        lanes = self.first if early_stop else VectorMethod(matrix, "layered", rule, max_iter, True)
        self._restarts = Restarts(matrix, lanes, math.ceil(COPIES * effort), seed)

    def solve(self, priors: NDArray[Any], parities: NDArray[np.uint8] | None) -> Solution:
        solution = self.first.solve(priors, parities)
        if solution.satisfied.all() or not self.tries_again:
            return solution
        failed = np.flatnonzero(~solution.satisfied)
        unmet = count_unmet(
            self._matrix,
            solution.bits[failed],
            solution.beliefs.undecided(failed),
            None if parities is None else parities[failed],
        )
        for frame in failed[is_hopeful(self._matrix, priors[failed], unmet)]:
            syndrome = None if parities is None else parities[[frame]]
            self._try_again(solution, frame, priors[[frame]], syndrome)
        return solution

    def _try_again(
        self,
        solution: Solution,
        frame: int,
        prior: NDArray[Any],
        syndrome: NDArray[np.uint8] | None,
    ) -> None:
        decayed = self._decay.solve(prior, syndrome)
        solution.updates[frame] += decayed.updates[0]
        if decayed.satisfied[0]:
            solution.rescue(frame, "weight-decay", decayed.llr()[0])
            return
        llr, updates = self._restarts.attempt(prior[0], syndrome, solution.beliefs.llr([frame])[0])
        solution.updates[frame] += updates
        if llr is not None:
            solution.rescue(frame, "restart", llr)
