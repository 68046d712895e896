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


def as_ensemble(source: Any) -> Ensemble:
    """Accept a code, a parity-check or base matrix, or a pair of degrees or distributions."""
    if hasattr(source, "_sent"):
        sends = np.bincount(source._sent, minlength=source.H.shape[1])
        sends[source._known] = -1
        ensemble = _from_matrix(source.H, sends, source.rate)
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


def _from_matrix(matrix: sparse.csr_array, sends: NDArray[np.intp], rate: float) -> Ensemble:
    """Find the protograph that `matrix` lifts; failing that, keep only its degrees.

    `sends` says how often each column is sent, and is -1 where its value is known.
    """
    matrix = sparse.csr_array(matrix[np.diff(matrix.indptr) > 0], dtype=np.intp)
    if not matrix.nnz:
        raise ValueError("the matrix has no checks")
    # Puncturing part of a block breaks the symmetry. The second try spreads it over the block.
    classes = _protograph(matrix, sends) or _protograph(matrix, np.zeros_like(sends))
    if classes:
        columns, rows = classes
        edges = (_members(rows).T @ matrix @ _members(columns)).tocoo()
        bits, parities = _typed(columns, edges.col, edges.data), _typed(rows, edges.row, edges.data)
    else:
        weights = matrix.sum(axis=0)
        if (weights == 1).sum() == 1 and 2 in weights:
            weights[weights == 1] = 2  # an accumulator has one loose end, however long it grows
        columns, bits = _by_degree(weights)
        _, parities = _by_degree(matrix.sum(axis=1))
    shares = np.zeros((len(bits.counts), max(sends.max(), 0) + 1))
    np.add.at(shares, (columns[sends >= 0], sends[sends >= 0]), 1)
    return Ensemble(bits, parities, shares / bits.counts[:, None], rate, _name(bits, parities))


def _protograph(matrix: sparse.csr_array, marks: NDArray[np.intp]) -> tuple[Any, Any] | None:
    """Split columns and rows into the fewest classes whose members all have like neighbours."""
    # Sums of random tags stand in for multisets of neighbours.
    tags = np.random.default_rng(0).integers(2**63, size=(2, MAX_EDGE_TYPES), dtype=np.uint64)
    weights = matrix.astype(np.uint64)
    columns, rows = _ranks(marks), np.zeros(matrix.shape[0], np.intp)
    known_classes = 0
    while known_classes < columns.max() + rows.max() + 2:
        known_classes = columns.max() + rows.max() + 2
        if known_classes > MAX_EDGE_TYPES:
            return None
        columns, rows = (
            _ranks(weights.T @ tags[0, rows] + tags[1, columns]),
            _ranks(weights @ tags[0, columns] + tags[1, rows]),
        )
    edge_types = (_members(rows).T @ matrix @ _members(columns)).nnz
    return (columns, rows) if edge_types <= MAX_EDGE_TYPES else None


def _ranks(values: NDArray[Any]) -> NDArray[np.intp]:
    return np.unique(values, return_inverse=True)[1]


def _members(classes: NDArray[np.intp]) -> sparse.csr_array:
    return sparse.csr_array((np.ones_like(classes), (np.arange(len(classes)), classes)))


def _typed(classes: NDArray[np.intp], ends: NDArray[np.intp], edges: NDArray[np.intp]) -> Nodes:
    """Describe one side, given the class at this end of each edge type and its number of edges."""
    counts = np.bincount(classes)
    degrees = np.zeros((len(counts), len(edges)), np.intp)
    degrees[ends, np.arange(len(edges))] = edges // counts[ends]
    return Nodes(degrees, counts.astype(np.float64))


def _by_degree(weights: NDArray[np.intp]) -> tuple[NDArray[np.intp], Nodes]:
    degrees, classes, counts = np.unique(weights, return_inverse=True, return_counts=True)
    return classes, Nodes(degrees[:, None], counts.astype(np.float64))


def _name(bits: Nodes, parities: Nodes) -> str:
    if bits.degrees.shape[1] > 1:
        return f"{len(parities.counts)} x {len(bits.counts)} protograph"
    if bits.degrees.size == parities.degrees.size == 1:
        return f"({bits.degrees.item()},{parities.degrees.item()}) regular"
    return "degree distribution"
