"""A walk through the numbers of a file, in which every complaint names its line."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.numerals import Numerals

# A few bytes can claim a table of any size.
MAX_FILE_ENTRIES = 2**26


class Cursor:
    """The numbers of a file, and the position `at` of the next one."""

    def __init__(self, numerals: Numerals) -> None:
        self.values, self.error, self.at = numerals.values, numerals.error, 0
        self._quick: Any = memoryview(self.values.data)

    @property
    def left(self) -> int:
        """How many numbers are still to come."""
        return len(self.values) - self.at

    def skip(self, count: int, what: str) -> int:
        """Pass over `count` numbers, and return the position of the first."""
        if count > self.left:
            cause = f"the file ends early: {what} needs {count:,} numbers, {self.left:,} are left"
            raise self.error(len(self.values), cause)
        self.at += count
        return self.at - count

    def count(self, what: str) -> int:
        """Take a number that says how many of something follow."""
        if not self.left:
            raise self.error(self.at, f"the file ends early: expected {what}")
        value = self._quick[self.at]
        if not (0 <= value <= MAX_FILE_ENTRIES and value.is_integer()):
            self.integers(np.array([self.at]), what, 0, MAX_FILE_ENTRIES)
        self.at += 1
        return int(value)

    def integers(
        self, places: NDArray[np.intp], what: str, low: int, high: Any
    ) -> NDArray[np.intp]:
        """Return the whole numbers at `places`. `high` is one bound, or one for each place."""
        values = self.values[places]
        wrong = ~((values >= low) & (values <= high) & (values == np.floor(values)))
        if wrong.any():
            at = wrong.argmax()
            expected = f"a whole number from {low} to {np.broadcast_to(high, values.shape)[at]:,}"
            raise self.error(places[at], f"{what} must be {expected}, got {values[at]:.15g}")
        return values.astype(np.intp)

    def weights(self, places: NDArray[np.intp]) -> NDArray[np.float64]:
        """Return the table entries at `places`."""
        values = self.values[places]
        wrong = ~((values >= 0) & (values < np.inf))
        if wrong.any():
            cause = f"a table entry must be finite and not negative, got {values[wrong][0]:g}"
            raise self.error(places[wrong][0], f"{cause}; tables hold weights, not their logs")
        return values

    def refuse_repeats(
        self, places: NDArray[np.intp], lengths: NDArray[np.intp], what: str
    ) -> None:
        """Refuse a value that one factor lists twice. `lengths` shares `places` among factors."""
        runs, values = np.repeat(np.arange(len(lengths)), lengths), self.values[places]
        order = np.lexsort((values, runs))
        twice = order[1:][(np.diff(runs) == 0) & (np.diff(values[order]) == 0)]
        if len(twice):
            cause = f"factor {runs[twice[0]]} lists {what} {values[twice[0]]:.15g} twice"
            raise self.error(places[twice[0]], cause)

    def refuse_past_limit(self, place: int, entries: float, what: str) -> None:
        """Refuse a model whose tables or marginals would fill the memory."""
        if entries > MAX_FILE_ENTRIES:
            cause = f"{what} would have {entries:.3g} entries; the limit is {MAX_FILE_ENTRIES:,}"
            raise self.error(place, cause)

    def sizes(self, places: NDArray[np.intp], variables: int) -> NDArray[np.intp]:
        """Return the numbers of states at `places`, in a model with this many `variables`."""
        sizes = self.integers(places, "a number of states", 1, MAX_FILE_ENTRIES)
        if len(sizes):
            self.refuse_past_limit(places[sizes.argmax()], variables * sizes.max(), "the marginals")
        return sizes

    def finish(self, factors: int) -> None:
        """Refuse numbers after the last factor."""
        if self.left:
            cause = f"{self.left:,} more numbers follow the {factors:,} factors that were announced"
            raise self.error(self.at, cause)


def spans(starts: Any, lengths: Any, step: int = 1) -> NDArray[np.intp]:
    """Return the positions in several runs, one run after another."""
    starts, lengths = np.asarray(starts, np.intp), np.asarray(lengths, np.intp)
    before = np.cumsum(lengths) - lengths
    return np.repeat(starts - step * before, lengths) + step * np.arange(lengths.sum())


def table_sizes(scope_sizes: NDArray[np.intp], arities: NDArray[np.intp]) -> NDArray[np.float64]:
    """Multiply the numbers of states in each scope, as floats, which cannot wrap around."""
    products = np.ones(len(arities))
    with np.errstate(over="ignore"):
        np.multiply.at(products, np.repeat(np.arange(len(arities)), arities), scope_sizes)
    return products
