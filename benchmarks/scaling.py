"""How time and memory grow with ten times the nodes or bits."""

import tracemalloc

import numpy as np

from ldpcbp import Decoder, codes, engines

from .decoding import ITERATIONS, hopeless_llr
from .inference import CODE_TOLERANCE, GRID_TOLERANCE, fault, ldpc_fault, ldpc_graph, timed_infer
from .report import TARGET_HEADER, duration, figure, target
from .timing import race, timed


def _grid(side):
    return timed_infer(engines.ising(side, rng=1), 1, **GRID_TOLERANCE)


def _code_graph(bits):
    return timed_infer(ldpc_graph(bits), 1, **CODE_TOLERANCE)


def _batch(bits):
    code = codes.regular(bits, 3, 6, rng=1)
    decoder = Decoder(code, "layered", max_iter=ITERATIONS, workers=1)
    return timed(decoder.decode, hopeless_llr(code, 64, np.float32))


# What to prepare, its two sizes, and how to tell a spoilt run.
WORK = {
    "`infer`, Ising, 10^5 to 10^6 nodes": (_grid, 316, 1000, fault),
    "`infer`, (3,6) code, 30,000 to 300,000 bits": (_code_graph, 30_000, 300_000, ldpc_fault),
    "`decode`, 64 frames, 6,480 to 64,800 bits": (_batch, 6480, 64_800, lambda decoded: ""),
}


def growth(setting):
    yield TARGET_HEADER
    for work, (prepare, *sizes, find_fault) in WORK.items():
        small, large = race({size: prepare(size) for size in sizes}, rounds=3).values()
        times = duration(large.seconds), duration(small.seconds)
        spoilt = find_fault(small.result) or find_fault(large.result)
        yield target(work, *times, large.seconds / small.seconds, "x", at_most=15, fault=spoilt)


def _peak_bytes(prepare, size):
    """The most that is allocated at once, from building the input to holding the result."""
    tracemalloc.start()
    try:
        prepare(size)()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def memory(setting):
    yield TARGET_HEADER
    for work, (prepare, *sizes, _) in WORK.items():
        prepare(sizes[0])()  # compiling and importing are not counted
        small, large = (_peak_bytes(prepare, size) for size in sizes)
        peaks = f"{figure(large / 1e6)} MB", f"{figure(small / 1e6)} MB"
        yield target(work, *peaks, large / small, "x", at_most=11)
        if prepare is _grid:
            messages = 4 * sizes[1] * (sizes[1] - 1)
            each = large / messages
            yield target("the larger, for each message", "", "", each, "bytes", at_most=100)
