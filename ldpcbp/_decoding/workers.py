"""Spreading the frames of one call over cores."""

import threading
from collections.abc import Callable
from typing import TypeVar

Result = TypeVar("Result")


def map_slices(
    work: Callable[[slice], Result], count: int, most: int, workers: int
) -> list[Result]:
    """Apply `work` to consecutive slices of `range(count)`, `most` at a time if shared."""
    if workers == 1:
        return [work(slice(None))]
    parts = workers * max(1, -(-count // (most * workers)))
    size = max(1, -(-count // parts))
    starts = range(0, max(1, count), size)
    results: dict[int, Result] = {}
    pending, failures = list(reversed(starts)), []

    def drain() -> None:
        while True:
            try:
                start = pending.pop()
            except IndexError:
                return
            results[start] = work(slice(start, start + size))

    def assist() -> None:
        try:
            drain()
        except BaseException as failure:
            failures.append(failure)
            pending.clear()

    # Daemons, unlike a pool's threads, do not hold up the interpreter after Ctrl-C.
    others = [threading.Thread(target=assist, daemon=True) for _ in starts[1:workers]]
    try:
        for thread in others:
            thread.start()
        drain()
        for thread in others:
            thread.join()
    finally:
        pending.clear()
    if failures:
        raise failures[0]
    return [results[start] for start in starts]
