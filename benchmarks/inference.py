"""`infer` on the paper's models, against the reference tiered queue."""

import numpy as np

import ldpcbp
from ldpcbp import channels, codes, engines

from .reference import tiers
from .report import TARGET_HEADER, duration, target
from .timing import Lap, race, timed

# The reference kernel measures a residual in the L1 norm, which is stricter than our default.
GRID_TOLERANCE = {"tol": 1e-5, "norm": "l1"}
CODE_TOLERANCE = {"tol": 1e-2, "norm": "l1"}  # as in the paper
ROUNDS = 2


def timed_infer(graph, threads, **options):
    return timed(engines.infer, graph, engine="relaxed-residual", threads=threads, rng=1, **options)


def timed_reference(model, side, threads):
    start, field, edges = tiers.grid(model, side)

    def lap():
        # A patch can cycle in tiers an octave wide, and the wasted budget would flatter us.
        for width in (52, 51):
            seconds, (_, converged) = timed(
                tiers.infer, start, field, edges.copy(), threads, width=width
            )()
            if converged:
                return Lap(seconds)
        raise RuntimeError(f"the reference did not converge on {model} {side}")

    return lap


def ldpc_graph(bits):
    """A (3,6) code's factor graph, given the zero word sent over BSC(0.07).

    Sum-product does the same work on every codeword, and this one needs no encoder.
    """
    channel = channels.BSC(0.07)
    llr = channel.llr(channel.transmit(np.zeros(bits, np.uint8), rng=2))
    return ldpcbp.factor_graph(codes.regular(bits, 3, 6, rng=1), llr)


def fault(run):
    return "" if run.converged else "no convergence"


def ldpc_fault(run):
    return fault(run) or ("wrong word" if (run.marginals[:, 0] <= 0.5).any() else "")


def _against_reference(work, ours, reference, at_most, find_fault=fault):
    measured, limit = duration(ours.seconds), f"T = {duration(reference.seconds)}"
    ratio = ours.seconds / reference.seconds
    return target(work, measured, limit, ratio, "T", at_most=at_most, fault=find_fault(ours.result))


def _grid_targets(model):
    def contestants(side):
        graph = getattr(engines, model)(side, rng=1)
        for threads in (1, 2):
            yield ("ours", threads), timed_infer(graph, threads, **GRID_TOLERANCE)
            yield ("reference", threads), timed_reference(model, side, threads)

    race(dict(contestants(50)), rounds=1)  # compiles
    best = race(dict(contestants(1000)), ROUNDS)
    yield TARGET_HEADER
    for threads, words in ((1, "1 thread"), (2, "2 threads")):
        work = f"{model.title()} 1000 x 1000, {words}"
        yield _against_reference(work, best["ours", threads], best["reference", threads], 1.5)
    gain, limit = (best[who, 1].seconds / best[who, 2].seconds for who in ("ours", "reference"))
    yield target("2 threads against 1", "", f"{limit:.2f} x", gain, "x", at_least=1.7)


def ising(setting):
    return _grid_targets("ising")


def potts(setting):
    return _grid_targets("potts")


def other_work(setting):
    def contestants(side, large_side, bits):
        grid = engines.ising(side, rng=1)
        return {
            "multiqueue": timed_infer(grid, 2, queue="multiqueue", **GRID_TOLERANCE),
            "small": timed_reference("ising", side, 2),
            "code": timed_infer(ldpc_graph(bits), 2, **CODE_TOLERANCE),
            "large": timed_reference("ising", large_side, 2),
        }

    race(contestants(50, 50, 1008), rounds=1)  # compiles
    best = race(contestants(300, 1000, 300_000), ROUNDS + 1)
    yield TARGET_HEADER
    yield _against_reference("MultiQueue, Ising 300 x 300", best["multiqueue"], best["small"], 8)
    work = "(3,6) code, 300,000 bits, BSC(0.07)"
    yield _against_reference(work, best["code"], best["large"], 2, ldpc_fault)
