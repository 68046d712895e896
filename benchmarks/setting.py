"""What the sections share: the command line's choices, the decoders, and noisy frames."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import ldpcbp
from ldpcbp import codes

from .report import machine
from .timing import timed

SUM_PRODUCT = {"rule": "sum-product"}
# Scaling suits the BSC, where magnitudes tie. On AWGN an offset does better, above all on DVB-S2.
INT8_SCALED = {"rule": "min-sum", "scale": 0.75, "dtype": "int8"}
INT8_OFFSET = {"rule": "min-sum", "offset": 0.5, "dtype": "int8"}

SWEEP_FLIP = 0.045
LONG_CODE = "dvb-s2:64800,1/2"
LONG_CODE_EBN0 = 1.5


@dataclass(frozen=True)
class Setting:
    matrix: Path | None = None
    aff3ct: Path | None = None
    torch_compile: bool = False
    baseline: Path | None = None
    xdsopl: Path | None = None
    srsran: Path | None = None
    dems: Sequence[Path] = ()

    @functools.cached_property
    def code(self):
        return codes.load(self.matrix) if self.matrix else codes.get("peg:1008,3,6")

    def caption(self):
        """Name the machine, and the short code if it was used."""
        used = "code" in vars(self)
        return machine() + (f" The short code is `{self.code.name}`." if used else "")


def noisy_frames(code, channel, count, rng=1):
    """Return random messages, and the float32 LLRs of their codewords after `channel`."""
    rng = np.random.default_rng(rng)
    messages = rng.integers(0, 2, (count, code.k), dtype=np.uint8)
    llr = channel.llr(channel.transmit(code.encode(messages), rng=rng))
    return messages, llr.astype(np.float32)


def frame_errors(decoded, sent):
    return int((decoded != sent).any(axis=-1).sum())


def timed_sweep(decoder, channel, x, frames, workers=1, **signal):
    """Make a contestant of a sweep of one point, whose result is that point."""

    def sweep():
        limits = {"min_errors": None, "max_frames": frames}
        curves = ldpcbp.sweep(
            decoder, channel, [x], **limits, **signal, rng=1, workers=workers, progress=False
        )
        return curves.points[0]

    return timed(sweep)
