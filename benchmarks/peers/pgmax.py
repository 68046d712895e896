"""PGMax on the same Ising grid, run to the same tolerance."""

import numpy as np

from ldpcbp import engines

from ..report import duration, figure
from ..timing import race, timed
from . import require

SIDE = 100
# PGMax reports the largest change of a log-ratio, in float32, which does not resolve much less.
TOLERANCE = 1e-4
MAX_ROUNDS = 1000


def _log_factors():
    rng = np.random.default_rng(1)
    ids = np.arange(SIDE * SIDE).reshape(SIDE, SIDE)
    edges = np.c_[
        np.r_[ids[:, :-1].ravel(), ids[:-1].ravel()], np.r_[ids[:, 1:].ravel(), ids[1:].ravel()]
    ]
    spin = np.array([-1.0, 1.0])
    nodes = rng.uniform(-1, 1, (ids.size, 1)) * spin
    return nodes, edges, rng.uniform(-1, 1, (len(edges), 1, 1)) * np.outer(spin, spin)


def _their_solver(nodes, edges, pairs):
    """Return a compiled function that runs just enough rounds, and how many those are."""
    jax = require("jax")
    fgraph, fgroup, infer, vgroup = (
        require(f"pgmax.{name}") for name in ("fgraph", "fgroup", "infer", "vgroup")
    )
    variables = vgroup.NDVarArray(num_states=2, shape=(len(nodes),))
    graph = fgraph.FactorGraph(variable_groups=variables)
    scopes = [[variables[a], variables[b]] for a, b in edges.tolist()]
    graph.add_factors(fgroup.PairwiseFactorGroup(scopes, log_potential_matrix=pairs))
    bp = infer.build_inferer(graph.bp_state, backend="bp")
    start = bp.init(evidence_updates={variables: nodes})
    changes = np.asarray(bp.run_with_diffs(start, MAX_ROUNDS, damping=0.0, temperature=1.0)[1])
    if changes.min() > TOLERANCE:
        raise RuntimeError(f"PGMax did not converge in {MAX_ROUNDS} rounds")
    rounds = 1 + int(np.argmax(changes <= TOLERANCE))

    @jax.jit
    def marginals(arrays):
        beliefs = bp.get_beliefs(bp.run(arrays, rounds, damping=0.0, temperature=1.0))
        return infer.get_marginals(beliefs)[variables]

    return lambda: np.asarray(marginals(start)), rounds


def ising(setting):
    peer = require("pgmax")
    nodes, edges, pairs = _log_factors()
    solve, rounds = _their_solver(nodes, edges, pairs)
    graph = engines.pairwise_mrf(np.exp(nodes), edges, np.exp(pairs))
    ours = {
        engine: timed(
            engines.infer, graph, engine=engine, threads=1, tol=TOLERANCE, norm="llr", rng=1
        )
        for engine in ("synchronous", "relaxed-residual")
    }
    best = race({"theirs": timed(solve), **ours}, rounds=3)
    theirs = best.pop("theirs")
    yield "Solver", "Time", "Speed-up", "Updates", "Marginals within 0.001 of PGMax's"
    yield (
        f"PGMax {peer.__version__}",
        duration(theirs.seconds),
        "",
        f"{rounds * 2 * len(edges):,}",
        "",
    )
    for engine, (seconds, run) in best.items():
        agree = (abs(run.marginals - theirs.result).max(axis=1) < 1e-3).mean()
        speed_up = f"{figure(theirs.seconds / seconds)} x" if run.converged else "no convergence"
        yield f"`{engine}`", duration(seconds), speed_up, f"{run.updates:,}", f"{agree:.1%}"
