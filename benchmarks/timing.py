"""Timing on a noisy machine: contestants take turns, and each keeps its best time."""

import time
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple


class Lap(NamedTuple):
    seconds: float
    result: Any = None


Contestant = Callable[[], Lap]


def timed(function: Callable[..., Any], *arguments: Any, **options: Any) -> Contestant:
    """Make a contestant of one call."""

    def lap() -> Lap:
        began = time.perf_counter()
        result = function(*arguments, **options)
        return Lap(time.perf_counter() - began, result)

    return lap


def race(contestants: Mapping[Any, Contestant], rounds: int) -> dict[Any, Lap]:
    """Run every contestant once a round, and return the quickest lap of each."""
    best: dict[Any, Lap] = {}
    for _ in range(rounds):
        for name, contestant in contestants.items():
            lap = contestant()
            if name not in best or lap.seconds < best[name].seconds:
                best[name] = lap
    return best
