"""How factors are stored, in flat arrays, and read back."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base import checks

MAX_ENTRIES = 2**30
MAX_DENSE_PARITY = 24

# A LOG_TABLE is on one variable. It keeps an LLR such as 1000, whose odds no float can hold.
EVEN, ODD, TABLE, LOG_TABLE = range(4)

Indices = NDArray[np.uint32]
Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Parity:
    """The table that is 1 where `arity` bits sum to an even number (or an odd one), else 0.

    It takes the place of an array in a `FactorGraph`, and costs time linear in `arity`.

    >>> np.asarray(Parity(2, odd=True)).tolist()
    [[0.0, 1.0], [1.0, 0.0]]
    """

    arity: int
    odd: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "arity", checks.integer("arity", self.arity))
        if self.odd not in (0, 1):
            raise ValueError(f"odd must be True or False, got {self.odd!r}")
        object.__setattr__(self, "odd", bool(self.odd))

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the table."""
        return (2,) * self.arity

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        if self.arity > MAX_DENSE_PARITY:
            raise ValueError(
                f"a parity factor on {self.arity} variables is too large to write as a table; "
                f"the limit is {MAX_DENSE_PARITY}"
            )
        table = np.array(not self.odd)
        for _ in range(self.arity):
            table = np.stack([table, ~table])
        return table.astype(dtype or np.float64)


class Factors(NamedTuple):
    """Factor f is on `variables[scope_start[f]:scope_start[f + 1]]`. Tables may be shared."""

    scope_start: Indices
    variables: Indices
    table_start: Indices
    entries: Floats
    kinds: NDArray[np.uint8]


def offsets(lengths: ArrayLike) -> Indices:
    """Return where each of a run of pieces starts, and where the last ends."""
    lengths = np.asarray(lengths)
    total = lengths.sum(dtype=np.int64)
    if total > MAX_ENTRIES:
        raise ValueError(f"the model needs {total:,} entries; the limit is {MAX_ENTRIES:,}")
    starts = np.zeros(len(lengths) + 1, np.uint32)
    np.cumsum(lengths, out=starts[1:], dtype=np.uint32)
    return starts


def check_weights(name: str, weights: NDArray[Any]) -> None:
    """Refuse an entry that is negative, infinite or NaN."""
    if weights.size and not (weights.min() >= 0 and weights.max() < np.inf):
        at = checks.first_position(~((weights >= 0) & (weights < np.inf)))
        raise ValueError(f"{name} must be finite and not negative, got {weights[at]} at {at}")


def check_indices(name: str, values: ArrayLike, bound: int, low: int = 0) -> NDArray[Any]:
    """Accept whole numbers from `low` up to, but not including, `bound`."""
    array = checks.numeric(name, values)
    if array.dtype.kind in "iu" and array.size and low <= array.min() and array.max() < bound:
        return array
    wrong = ~((array >= low) & (array < bound) & (array == np.floor(array.astype(float))))
    if wrong.any():
        at = checks.first_position(wrong)
        raise ValueError(
            f"{name} must hold whole numbers from {low} to {bound - 1}, got {array[at]} at {at}"
        )
    return array.astype(np.intp)


class FactorList(Sequence[tuple[tuple[int, ...], Any]]):
    """A graph's (scope, table) pairs, each made when it is asked for."""

    def __init__(self, sizes: NDArray[np.intp], factors: Factors) -> None:
        self._sizes, self._factors = sizes, factors

    def __len__(self) -> int:
        return len(self._factors.kinds)

    def __getitem__(self, index: Any) -> Any:
        factor = range(len(self))[index]
        if isinstance(factor, range):
            return [self[each] for each in factor]
        scope_start, variables, table_start, entries, kinds = self._factors
        scope = variables[scope_start[factor] : scope_start[factor + 1]]
        if kinds[factor] in (EVEN, ODD):
            return tuple(scope.tolist()), Parity(len(scope), kinds[factor] == ODD)
        shape = self._sizes[scope]
        table = entries[table_start[factor] :][: shape.prod()].reshape(shape)
        if kinds[factor] == LOG_TABLE:
            table = np.exp(table)
        table.flags.writeable = False
        return tuple(scope.tolist()), table

    def __repr__(self) -> str:
        return f"<{len(self):,} (scope, table) pairs>"
