"""`Decoder.decode` and `sweep`: against the reference kernels, and on short and long codes."""

import numpy as np

from ldpcbp import Decoder, channels, codes

from .reference.lanes import seconds_per_edge
from .report import TARGET_HEADER, duration, figure, target
from .setting import (
    INT8_OFFSET,
    INT8_SCALED,
    LONG_CODE,
    LONG_CODE_EBN0,
    SUM_PRODUCT,
    noisy_frames,
    timed_sweep,
)
from .timing import Lap, race, timed

ITERATIONS = 20
SWEEP_FLIP = 0.045


def hopeless_llr(code, frames, dtype):
    """LLRs with random signs, which no decoder turns into a codeword."""
    signs = 1 - 2 * np.random.default_rng(1).integers(0, 2, (frames, code.n), dtype=np.int8)
    return (3 * signs).astype(dtype)


def _rule_targets(code, name, rule, unit, frames, decode_target, sweep_target):
    llr = hopeless_llr(code, frames // 50, rule.get("dtype", np.float32))
    simulated = Decoder(code, "layered", **rule)
    decode, kept = Decoder(code, "layered", max_iter=ITERATIONS, workers=1, **rule).decode, []
    best = race(
        {
            "reference": lambda: Lap(seconds_per_edge(rule["rule"])),
            "decode": lambda: race({"": timed(lambda: decode(llr).converged.any())}, 5)[""],
            "fresh": timed(lambda: kept.append(decode(llr))),
            1: timed_sweep(simulated, "bsc", SWEEP_FLIP, frames, workers=1),
            2: timed_sweep(simulated, "bsc", SWEEP_FLIP, frames, workers=2),
        },
        rounds=4,
    )
    limit = 1e-9 / best["reference"].seconds
    reference = f"{unit} = {figure(limit)}"
    edges = len(llr) * ITERATIONS * code.H.nnz
    speed, fresh = (1e-9 * edges / best[name].seconds for name in ("decode", "fresh"))
    yield target(
        f"`decode`, {name}",
        f"{figure(speed)} G edges/s",
        reference,
        speed / limit,
        unit,
        at_least=decode_target,
        fault="frames converged" if best["decode"].result else "",
    )
    ratio = f"{figure(fresh / limit)} {unit}"
    yield (
        "the same, keeping every result",
        f"{figure(fresh)} G edges/s",
        reference,
        ratio,
        "none",
        "",
    )
    one, two = (best[workers].result.frames / best[workers].seconds for workers in (1, 2))
    measured = [f"{figure(rate)} frames/s" for rate in (one, two)]
    yield target(
        f"`sweep`, {name}", measured[0], reference, one / limit, unit, at_least=sweep_target
    )
    yield target("the same, two workers", measured[1], "one worker", two / one, "x", at_least=1.8)


def targets(setting):
    yield TARGET_HEADER
    yield from _rule_targets(setting.code, "sum-product", SUM_PRODUCT, "S", 100_000, 0.75, 40_000)
    yield from _rule_targets(setting.code, "int8 min-sum", INT8_SCALED, "M", 400_000, 0.7, 15_000)


def _size_row(code, ebn0, frames, name, rule):
    _, llr = noisy_frames(code, channels.AWGN.from_ebn0(ebn0, code.rate), frames)
    one, two = (Decoder(code, "layered", workers=n, **rule) for n in (1, 2))
    alone = llr[: max(4, frames // 64)]
    best = race(
        {
            "alone": timed(lambda: [one.decode(frame) for frame in alone]),
            "one core": timed(one.decode, llr),
            "two cores": timed(two.decode, llr),
        },
        rounds=3,
    )
    return (
        f"{code.n:,} bits, {ebn0} dB, {name}",
        figure(best["one core"].result.iterations.mean()),
        duration(best["alone"].seconds / len(alone)),
        *(f"{figure(1e-6 * llr.size / best[n].seconds)} Mb/s" for n in ("one core", "two cores")),
    )


def sizes(setting):
    yield "Work", "Iterations", "A frame alone", "A batch, 1 core", "A batch, 2 cores"
    for code, ebn0, frames in (
        (setting.code, 2.5, 16_384),
        (codes.get(LONG_CODE), LONG_CODE_EBN0, 128),
    ):
        yield _size_row(code, ebn0, frames, "sum-product", SUM_PRODUCT)
        yield _size_row(code, ebn0, frames, "int8 min-sum", INT8_OFFSET)
