"""What int8 loses against float32, and float32 against float64.

    python -m benchmarks.precision MACKAY_504_1008.alist [--write]

`--write` updates docs/decoding.md.
"""

import argparse
from pathlib import Path

import numpy as np

import ldpcbp
from ldpcbp import Decoder, channels, codes

from .report import markdown, rewrite
from .setting import noisy_frames

PAGE = Path(__file__).resolve().parents[1] / "docs" / "decoding.md"
FER = 1e-4
STEP_DB = 0.1
ERRORS = 150


def crossing(decoder, start):
    """The Eb/N0 at which the curve falls through FER, between the points on either side of it."""
    points = start + STEP_DB * np.arange(10)
    curves = ldpcbp.sweep(
        decoder, "awgn", points.round(2), min_errors=ERRORS, stop_below_fer=FER, rng=1
    )
    above, below = curves.points[-2:]
    return np.interp(np.log(FER), np.log([below.fer, above.fer]), [below.x, above.x])


def fixed_point(code):
    yield "Min-sum", "float32 reaches 1e-4 at", "int8 reaches it at", "Loss"
    for name, rule, start in [
        ("plain", {}, 2.7),
        ("`scale=0.75`", {"scale": 0.75}, 2.3),
        ("`offset=0.5`", {"offset": 0.5}, 2.3),
    ]:
        wide, narrow = (
            crossing(Decoder(code, "layered", "min-sum", dtype=dtype, **rule), start)
            for dtype in ("float32", "int8")
        )
        yield name, f"{wide:.2f} dB", f"{narrow:.2f} dB", f"{round(narrow - wide, 2) + 0:.2f} dB"


def single_precision(code, ebn0=2.3, frames=500_000, batch=20_000):
    """Both types decode the same frames. float64 is slow, so it takes only the harder ones."""
    lanes = Decoder(code, "layered")
    plain = Decoder(code, "layered", dtype="float64", tol=0)
    channel, rng = channels.AWGN.from_ebn0(ebn0, code.rate), np.random.default_rng(1)
    lost, retried = np.zeros((2, 2), int), 0
    for _ in range(frames // batch):
        messages, llr = noisy_frames(code, channel, batch, rng)
        narrow = lanes.decode(llr)
        wrong = (narrow.message != messages).any(axis=1) | ~narrow.converged
        hard = wrong | (narrow.iterations > 8)
        wide = plain.decode(llr[hard])
        wide_wrong = (wide.message != messages[hard]).any(axis=1) | ~wide.converged
        np.add.at(lost, (wrong[hard].astype(int), wide_wrong.astype(int)), 1)
        retried += hard.sum()
    yield "Sum-product", "Frames", "Also in float64", "Lost by both", "float32 only", "float64 only"
    yield f"{ebn0} dB", *(f"{n:,}" for n in (frames, retried, lost[1, 1], lost[1, 0], lost[0, 1]))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("matrix", type=Path)
    parser.add_argument("--write", action="store_true")
    arguments = parser.parse_args()
    code = codes.load(arguments.matrix)
    for name, rows in (("int8", fixed_point(code)), ("float32", single_precision(code))):
        table = markdown(rows)
        print(table, end="\n\n", flush=True)
        if arguments.write:
            rewrite(PAGE, name, table)


if __name__ == "__main__":
    main()
