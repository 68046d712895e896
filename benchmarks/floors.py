"""Check estimated floors against exact rates, plain sweeps and known sets: docs/floors.md."""

import argparse
import math
from pathlib import Path

import numpy as np

import ldpcbp
from ldpcbp import Decoder, channels, codes

from .report import machine, markdown, page_of, rewrite
from .setting import INT8_SCALED
from .timing import timed

IRREGULAR = "irregular:128,2:0.2+3:0.5+6:0.3,6"


def circulants(size, rows, name):
    """The code whose blocks are sums of the circulants with these shifts."""
    eye = np.eye(size, dtype=int)
    blocks = [[sum(np.roll(eye, s, 1) for s in np.ravel(each)) for each in row] for row in rows]
    return codes.Code(np.block(blocks), name=name)


def tanner():
    return circulants(31, np.outer([1, 5, 25], [1, 2, 4, 8, 16]) % 31, "Tanner (155, 64)")


def coverage(options):
    """Every pattern of flips is decoded. The code's rotations are no symmetry of its decoder."""
    code, p = circulants(9, [[(0, 1, 3), (0, 4, 7)]], "18 bits"), 0.002
    decoder = Decoder(code, "layered", max_iter=6)
    flips = (np.arange(2**code.n)[:, None] >> np.arange(code.n) & 1).astype(np.uint8)
    llr = decoder.decode(channels.BSC(p).llr(flips).astype(np.float32)).llr
    wrong, count = (llr[:, code.message_columns] <= 0).sum(axis=1), flips.sum(axis=1)
    chances = p**count * (1 - p) ** (code.n - count)
    small = {"effort": 0.1, "max_frames": 1000, "max_seconds": None, "workers": options.workers}
    points = []
    for seed in range(100):
        points += ldpcbp.error_floor(decoder, "bsc", p, rng=seed, **small)
        print(seed, f"{points[-1].fer_low:.3e} to {points[-1].fer_high:.3e}", flush=True)
    yield "Rate", "Exact", "Mean of 100 seeds", "Intervals that cover it"
    for rate, exact in {"fer": chances @ (wrong > 0), "ber": chances @ wrong / code.k}.items():
        values, low, high = (
            np.array([getattr(point, rate + end) for point in points])
            for end in ("", "_low", "_high")
        )
        mean = f"{values.mean():.4e} ± {values.std(ddof=1) / 10:.1e}"
        yield rate.upper(), f"{exact:.4e}", mean, str(((low <= exact) & (exact <= high)).sum())


def sweeps(options):
    """The estimate is told nothing of the sweep's failures."""
    yield "Code", "Point", "Counted FER (errors)", "95 %", "Estimated FER", "95 %", "Ratio"
    for code, channel, x in [
        (codes.get("regular:64,3,6"), "awgn", 7.4),
        (codes.get("regular:204,3,6"), "awgn", 5.5),
        (tanner(), "bsc", 0.016),
        (codes.get(IRREGULAR), "awgn", 7),
    ]:
        run = Decoder(code, "layered", **INT8_SCALED), channel, x
        limits = {"min_errors": 30, "max_frames": None, "out": options.out}
        (counted,) = ldpcbp.sweep(*run, **limits, workers=options.workers)
        (point,) = ldpcbp.error_floor(*run, workers=options.workers)
        print(ldpcbp.Curves([counted, point]), flush=True)
        spans = [f"{each.fer_low:.1e} to {each.fer_high:.1e}" for each in (counted, point)]
        yield (
            f"`{code.name}`",
            f"{channel.upper()}, {x:g}",
            f"{counted.fer:.2e} ({counted.frame_errors})",
            spans[0],
            f"{point.fer:.2e}{' (in doubt)' if point.caveats else ''}",
            spans[1],
            f"{point.fer / counted.fer:.2f}",
        )


def known_sets(options):
    yield "Code", "Class", "Found", "Share", "Ranked at", "Seconds"
    cases = {tanner(): [(5, 3), (8, 2)]}
    if options.ethernet:
        cases[codes.Code(codes.load(options.ethernet).H, name="10GBASE-T")] = [(8, 8)]
    for code, kinds in cases.items():
        decoder = Decoder(code, "layered", **INT8_SCALED)
        seconds, sets = timed(ldpcbp.trapping_sets, decoder, workers=options.workers)()
        print(sets, flush=True)
        for kind in kinds:
            count, share = sets.classes().get(kind, (0, 0))
            level = sets.caption.split(", ")[-1]
            yield code.name, str(kind), f"{count:,}", f"{share:.0%}", level, f"{seconds:.0f}"


def depth(options):
    yield "Code", "Eb/N0", "Estimated FER", "Standard error", "Frames", "Seconds, with the search"
    for spec, x in [("regular:1008,3,6", 6.8)]:
        decoder = Decoder(codes.get(spec), "layered")
        ldpcbp.sweep(decoder, "awgn", 2, max_frames=256)  # compiles
        limits = {"relative_error": 0.2, "max_seconds": 400, "workers": options.workers}
        seconds, (point,) = timed(ldpcbp.error_floor, decoder, "awgn", x, **limits)()
        error = f"{point.relative_error or math.inf:.0%}"
        yield (
            f"`{spec}`",
            f"{x:g}",
            f"{point.fer:.1e}",
            error,
            f"{point.frames:,}",
            f"{seconds:.0f}",
        )


SECTIONS = {"coverage": coverage, "sweeps": sweeps, "known-sets": known_sets, "depth": depth}


def main():
    parser = argparse.ArgumentParser("python -m benchmarks.floors", description=__doc__)
    add = parser.add_argument
    add("sections", nargs="*", metavar="SECTION", help=f"any of {', '.join(SECTIONS)} (all)")
    add("--ethernet", type=Path, metavar="FILE", help="the matrix of the 10GBASE-T code")
    add("--out", type=Path, metavar="FILE", help="keep the plain sweeps here, to resume them")
    add("--workers", type=int, help="threads (all cores)")
    add("--write", action="store_true", help="rewrite the tables in docs/floors.md")
    options = parser.parse_args()
    for name in set(options.sections) - SECTIONS.keys():
        parser.error(f"unknown section {name!r}; choose from {', '.join(SECTIONS)}")
    for name in options.sections or SECTIONS:
        table = markdown(SECTIONS[name](options)) + (f"\n\n{machine()}" if name == "depth" else "")
        print(f"\n{name}\n{table}", flush=True)
        if options.write:
            rewrite(page_of(name), name, table)


if __name__ == "__main__":
    main()
