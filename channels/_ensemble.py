"""Ensembles: the families of ever longer codes that density evolution speaks of."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._base import checks

MAX_DEGREE = 10_000
# Work grows with the kinds of edge. 5G's larger base graph has 316.
MAX_EDGE_TYPES = 400


class Nodes(NamedTuple):
    """The kinds of node on one side of the graph."""

    degrees: NDArray[np.intp]  # (kinds, edge types): edges of each type at one node
    counts: NDArray[np.float64]  # (kinds,): nodes of each kind, in any common unit


class Ensemble(NamedTuple):
    """Edges of one type join their bits and checks at random."""

    bits: Nodes
    checks: Nodes
    sends: NDArray[np.float64]  # (bit kinds, s): the share sent 0, 1, ... times; the rest is known
    rate: float
    kind: str

    @property
    def is_large(self) -> bool:
        """Whether it is worth trading the fourth digit for speed."""
        return self.bits.degrees.shape[1] > 16


def as_ensemble(source: Any) -> Ensemble:
    """Accept a code, a parity-check or base matrix, or a pair of degrees or distributions."""
    if hasattr(source, "_sent"):
        sends = np.bincount(source._sent, minlength=source.H.shape[1])
        sends[source._known] = -1
        block = source._dual_diagonal and source._dual_diagonal[1]
        ensemble = _from_matrix(source.H, sends, source.rate, block)
    elif isinstance(source, tuple | list) and len(source) == 2 and np.ndim(source[0]) == 0:
        ensemble = _from_distributions(*source)
    else:
        matrix = _edge_counts(source)
        design_rate = 1 - np.count_nonzero(np.diff(matrix.indptr)) / matrix.shape[1]
        ensemble = _from_matrix(matrix, np.ones(matrix.shape[1], np.intp), design_rate)
    if not 0 < ensemble.rate < 1:
        raise ValueError(f"the rate must lie between 0 and 1, got {ensemble.rate:.4g}")
    return ensemble


def _from_distributions(bit_degrees: Any, check_degrees: Any) -> Ensemble:
    bits, parities = _distribution("bit", bit_degrees), _distribution("check", check_degrees)
    sent_once = np.tile([0.0, 1.0], (len(bits.counts), 1))
    rate = 1 - parities.counts.sum() / bits.counts.sum()
    return Ensemble(bits, parities, sent_once, float(rate), _name(bits, parities))


def _distribution(side: str, edge_shares: Any) -> Nodes:
    if not isinstance(edge_shares, Mapping):
        edge_shares = {edge_shares: 1.0}
    degrees = np.array([checks.integer(f"a {side} degree", d, 1, MAX_DEGREE) for d in edge_shares])
    shares = np.array([checks.real("a share of edges", s, 0, 1) for s in edge_shares.values()])
    if abs(shares.sum() - 1) > 0.01:  # published tables are rounded
        raise ValueError(f"the shares of the {side} degrees must sum to 1, got {shares.sum():g}")
    return Nodes(degrees[shares > 0, None], (shares / shares.sum() / degrees)[shares > 0])


def _edge_counts(source: Any) -> sparse.csr_array:
    array = source if sparse.issparse(source) else checks.numeric("the ensemble", source)
    if array.ndim != 2 or 0 in array.shape:
        expected = "a code, a matrix, or a pair such as (3, 6)"
        raise ValueError(f"the ensemble must be {expected}; got an array of shape {array.shape}")
    matrix = sparse.csr_array(array, dtype=np.float64, copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    for entry in np.unique(matrix.data):
        checks.integer("a matrix entry, which counts edges,", entry, 0, MAX_DEGREE)
    return matrix


def _from_matrix(
    matrix: sparse.csr_array, sends: NDArray[np.intp], rate: float, block: int | None = None
) -> Ensemble:
    """Find the protograph that `matrix` lifts; failing that, keep only its degrees.

    `sends` says how often each column is sent, and is -1 where its value is known. `block` is the
    lifting size, if the code records it.
    """
    matrix = sparse.csr_array(matrix[np.diff(matrix.indptr) > 0], dtype=np.intp)
    if not matrix.nnz:
        raise ValueError("the matrix has no checks")
    weights = matrix.sum(axis=0)
    # Puncturing part of a block breaks the symmetry. The later tries spread it over the block.
    classes = _protograph(matrix, sends) or _protograph(matrix, np.zeros_like(sends))
    if block and not classes:  # 5G drops unsent parity bits and their checks, even in mid-block
        columns = _ranks(np.where(weights == 1, -1, np.arange(len(weights)) // block))
        classes = columns, _kinds(matrix @ _members(columns))
    if not classes:
        classes = np.zeros_like(weights), np.zeros(matrix.shape[0], np.intp)
    columns, rows = classes
    ones = matrix.tocoo()
    types = _ranks(rows[ones.row] * len(columns) + columns[ones.col])
    at_bits, at_checks = (
        sparse.csr_array((ones.data, (ends, types)), shape=(count, types.max() + 1))
        for ends, count in ((ones.col, len(columns)), (ones.row, len(rows)))
    )
    if not types.any() and (weights == 1).sum() == 1 and 2 in weights:
        at_bits.data[at_bits.data == 1] = 2  # an accumulator has one loose end, however long it is
    (kinds, bits), (_, parities) = _nodes(at_bits), _nodes(at_checks)
    shares = np.zeros((len(bits.counts), max(sends.max(), 0) + 1))
    np.add.at(shares, (kinds[sends >= 0], sends[sends >= 0]), 1)
    return Ensemble(bits, parities, shares / bits.counts[:, None], rate, _name(bits, parities))


def _protograph(matrix: sparse.csr_array, marks: NDArray[np.intp]) -> tuple[Any, Any] | None:
    """Split columns and rows into the fewest classes whose members all have like neighbours."""
    columns, rows = _ranks(marks), np.zeros(matrix.shape[0], np.intp)
    known_classes = 0
    while known_classes < columns.max() + rows.max() + 2:
        known_classes = columns.max() + rows.max() + 2
        if known_classes > MAX_EDGE_TYPES:
            return None
        columns, rows = (
            _kinds(sparse.hstack([matrix.T @ _members(rows), _members(columns)])),
            _kinds(sparse.hstack([matrix @ _members(columns), _members(rows)])),
        )
    edge_types = (_members(rows).T @ matrix @ _members(columns)).nnz
    return (columns, rows) if edge_types <= MAX_EDGE_TYPES else None


def _ranks(values: NDArray[Any]) -> NDArray[np.intp]:
    return np.unique(values, return_inverse=True)[1]


def _members(classes: NDArray[np.intp]) -> sparse.csr_array:
    return sparse.csr_array((np.ones_like(classes), (np.arange(len(classes)), classes)))


def _kinds(counts: sparse.csr_array) -> NDArray[np.intp]:
    """Give equal rows the same number. A sum of random tags stands in for each row."""
    tags = np.random.default_rng(0).integers(2**63, size=counts.shape[1], dtype=np.uint64)
    return _ranks(counts.astype(np.uint64) @ tags)


def _nodes(degrees: sparse.csr_array) -> tuple[NDArray[np.intp], Nodes]:
    """Sort nodes into kinds, given each one's edges of each type."""
    kinds = _kinds(degrees)
    _, examples, counts = np.unique(kinds, return_index=True, return_counts=True)
    return kinds, Nodes(degrees[examples].toarray(), counts.astype(np.float64))


def _name(bits: Nodes, parities: Nodes) -> str:
    if bits.degrees.shape[1] > 1:
        return "protograph"
    if bits.degrees.size == parities.degrees.size == 1:
        return f"({bits.degrees.item()},{parities.degrees.item()}) regular"
    return "degree distribution"
