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
    SWEEP_FLIP,
    noisy_frames,
    timed_sweep,
)
from .timing import Lap, race, timed

ITERATIONS = 20
ROUNDS = 8


def hopeless_llr(code, frames, dtype):
    """LLRs with random signs, which no decoder turns into a codeword."""
    signs = 1 - 2 * np.random.default_rng(1).integers(0, 2, (frames, code.n), dtype=np.int8)
    return (3 * signs).astype(dtype)


def _decode_rows(code, name, rule, unit, frames, at_least, others):
    """Yield the target's row, then rows with no target for kept results and for `others`."""
    llr = hopeless_llr(code, frames, rule.get("dtype", np.float32))

    def decoding(options):
        return Decoder(code, "layered", max_iter=ITERATIONS, workers=1, **options).decode

    def warm(decode):
        return lambda: race({"": timed(lambda: decode(llr).converged.any())}, 5)[""]

    decode, kept = decoding(rule), []
    best = race(
        {
            "reference": lambda: Lap(seconds_per_edge(rule["rule"])),
            "target": warm(decode),
            "the same, keeping every result": timed(lambda: kept.append(decode(llr))),
            **{work: warm(decoding(options)) for work, options in others.items()},
        },
        ROUNDS,
    )
    limit = 1e-9 / best.pop("reference").seconds
    for work, (seconds, converged) in best.items():
        speed = 1e-9 * frames * ITERATIONS * code.H.nnz / seconds
        cells = f"{figure(speed)} G edges/s", f"{unit} = {figure(limit)}"
        if work == "target":
            fault = "frames converged" if converged else ""
            yield target(name, *cells, speed / limit, unit, at_least=at_least, fault=fault)
        else:
            yield work, *cells, f"{figure(speed / limit)} {unit}", "none", ""


def _sweep_rows(code, name, rule, unit, frames, at_least):
    decoder = Decoder(code, "layered", **rule)
    sweeps = {n: timed_sweep(decoder, "bsc", SWEEP_FLIP, frames, workers=n) for n in (1, 2)}
    best = race({"reference": lambda: Lap(seconds_per_edge(rule["rule"])), **sweeps}, ROUNDS)
    limit = 1e-9 / best["reference"].seconds
    one, two = (best[workers].result.frames / best[workers].seconds for workers in sweeps)
    measured = [f"{figure(rate)} frames/s" for rate in (one, two)]
    reference = f"{unit} = {figure(limit)}"
    yield target(name, measured[0], reference, one / limit, unit, at_least=at_least)
    yield target("the same, two workers", measured[1], "one worker", two / one, "x", at_least=1.8)


def targets(setting):
    code, scaled = setting.code, {"`decode`, int8 scaled min-sum": INT8_SCALED}
    yield TARGET_HEADER
    yield from _decode_rows(code, "`decode`, sum-product", SUM_PRODUCT, "S", 2000, 0.75, {})
    yield from _sweep_rows(code, "`sweep`, sum-product", SUM_PRODUCT, "S", 100_000, 40_000)
    yield from _decode_rows(
        code, "`decode`, int8 offset min-sum", INT8_OFFSET, "M", 8000, 0.7, scaled
    )
    yield from _sweep_rows(code, "`sweep`, int8 scaled min-sum", INT8_SCALED, "M", 400_000, 15_000)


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
        *(f"{figure(1e-6 * llr.size / best[n].seconds)} Mbit/s" for n in ("one core", "two cores")),
    )


def sizes(setting):
    yield "Work", "Iterations", "A frame alone", "A batch, 1 core", "A batch, 2 cores"
    for code, ebn0, frames in (
        (setting.code, 2.5, 16_384),
        (codes.get(LONG_CODE), LONG_CODE_EBN0, 128),
    ):
        yield _size_row(code, ebn0, frames, "sum-product", SUM_PRODUCT)
        yield _size_row(code, ebn0, frames, "int8 min-sum", INT8_OFFSET)
