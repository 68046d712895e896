"""The standing comparison: each narrow number type against a wide one, on the same frames.

    python -m benchmarks.precision [shapes] [floors] [--write]

`--write` updates docs/validation.md. The exit status is 1 if a narrow type loses more.
"""

import argparse
import itertools
import sys

import numpy as np
from scipy import special

import ldpcbp
from ldpcbp import Decoder, codes
from ldpcbp.engines._catalog import ENGINE_TABLE

from .report import MISSED, markdown, page_of, rewrite

ALLOWANCE_DB = 0.1  # for int8
ENGINES = [name for name, row in ENGINE_TABLE.items() if row.lanes and name != "flooding"]
CODES = {  # and their frames
    "wifi:648,1/2": 300,
    "wimax:1152,5/6": 300,
    "5g:2000,400": 200,
    "5g:1200,1000": 300,
    "ccsds-tc:256": 600,
    "ccsds-ar4ja:1280,4/5": 200,
    "ccsds-c2": 48,
    "dvb-s2:16200,1/2": 32,
}
FLOORS = {  # Eb/N0 at which float min-sum loses about 1 frame in 10,000, or fewer; frames
    "5g:2000,400": (1.4, 200_000),
    "5g:10400,2080": (0.9, 50_000),
    "wifi:1944,1/2": (2.0, 200_000),
    "wimax:2304,5/6": (3.9, 200_000),
    "ccsds-ar4ja:1280,4/5": (3.8, 200_000),
    "ccsds-c2": (3.9, 50_000),
    "dvb-s2:16200,1/2": (1.4, 50_000),
}


def _awgn(noise, sigma, rng):
    return 2 / sigma**2 * (1 + sigma * noise)


def _bsc(noise, sigma, rng):
    return np.sign(1 + sigma * noise) * -special.logit(special.ndtr(-1 / sigma))


def _bec(noise, sigma, rng):
    return np.where(abs(noise) * sigma > 1, 0, np.inf)


def _rayleigh(noise, sigma, rng):
    return _awgn(noise, sigma / np.sqrt(rng.exponential(size=noise.shape)), rng)


def _strong_part(factor):
    def shape(noise, sigma, rng):
        strong = rng.random(noise.shape[1]) < 0.7
        return _awgn(noise, np.where(strong, sigma / factor, sigma), rng)

    return shape


def _marked(value, share):
    def shape(noise, sigma, rng):
        return np.where(rng.random(noise.shape[1]) < share, value, _awgn(noise, sigma, rng))

    return shape


def _scaled(factor):
    return lambda noise, sigma, rng: factor * _awgn(noise, sigma, rng)


def _spread(noise, sigma, rng):
    return _awgn(noise, sigma * 10 ** rng.uniform(-3, 1, noise.shape), rng)


# Each gives the LLRs of the zero word.
SHAPES = {
    "AWGN": _awgn,
    "BSC": _bsc,
    "BEC": _bec,
    "Rayleigh fading": _rayleigh,
    "70 % of the bits 20 dB stronger": _strong_part(10),
    "70 % of the bits 6 dB stronger": _strong_part(2),
    "60 % known, given as 127": _marked(127, 0.6),
    "60 % known, given as 1e30": _marked(1e30, 0.6),
    "5 % unknown, given as 1e-6": _marked(1e-6, 0.05),
    "all 1,000 times too large": _scaled(1e3),
    "sizes spread over 8 decades": _spread,
}


class Trial:
    """The same noise at any level, on random words that are given by their syndromes."""

    def __init__(self, code, shape, frames):
        rng, self.code, self._shape = np.random.default_rng(1), code, SHAPES[shape]
        self._noise = rng.standard_normal((frames, code.n))
        self._words = rng.integers(0, 2, (frames, code.H.shape[1]), np.uint8)
        self._words[:, code.shortened] = 0
        self._syndromes = (code.H @ self._words.T.astype(int)).T % 2

    def lost(self, decoder, db, frames=slice(None)):
        llr = self._shape(self._noise, 10 ** (-db / 20), np.random.default_rng(2))[frames]
        signs = 1.0 - 2 * self._words[frames][:, self.code._sent]
        out = decoder.decode((llr * signs).astype(np.float32), self._syndromes[frames])
        return ~out.converged | (out.codeword != self._words[frames]).any(axis=1)

    def waterfall(self, decoder):
        """The least SNR at which a tenth of the frames or fewer are lost."""
        low, high, some = -40.0, 24.0, slice(64)
        while high - low > 0.05:
            middle = (low + high) / 2
            works = self.lost(decoder, middle, some).mean() <= 0.1
            low, high = (low, middle) if works else (middle, high)
        return high


def is_worse(narrow, wide):
    """Tell whether the frames that only one of the two lost are too lopsided for chance."""
    only_narrow, only_wide = int((narrow & ~wide).sum()), int((wide & ~narrow).sum())
    return only_narrow - only_wide > 3 * np.sqrt(only_narrow + only_wide)


def compare(spec, shape, engine, frames):
    """Return the frames lost by each narrow type, and by its wide one."""
    code = codes.get(spec)
    trial, min_sum = Trial(code, shape, frames), {"rule": "min-sum", "scale": 0.8}
    queue = {"queue": "scan"} if ENGINE_TABLE[engine].policy else {}

    def lost(db, **options):
        return trial.lost(Decoder(code, engine, max_iter=30, workers=1, **queue, **options), db)

    # Float min-sum has no range to exceed, so it finds the waterfall for all.
    db = trial.waterfall(Decoder(code, "layered", max_iter=30, workers=1, **min_sum))
    floats = lost(db, **min_sum)
    return {
        "sum-product": (lost(db - 0.15), lost(db - 0.15, dtype="float64")),
        "min-sum": (floats, lost(db, dtype="float64", **min_sum)),
        "int8": (lost(db + ALLOWANCE_DB, dtype="int8", **min_sum), floats),
    }


def shapes():
    """Every code meets every shape. The engines take turns, so each meets all of both."""
    yield "LLRs", "Frames", "Sum-product", "Min-sum", "int8", "Verdict"
    for row, shape in enumerate(SHAPES):
        engines = itertools.islice(itertools.cycle(ENGINES), row, None)
        runs = {
            (s, e): compare(s, shape, e, CODES[s]) for s, e in zip(CODES, engines, strict=False)
        }
        pooled = {
            t: np.hstack([run[t] for run in runs.values()]) for t in next(iter(runs.values()))
        }
        worse = [
            f"{t} on {s}, {e}" for (s, e), run in runs.items() for t in run if is_worse(*run[t])
        ]
        worse += [t for t, pair in pooled.items() if is_worse(*pair)]
        counts = ["{} / {}".format(*pair.sum(axis=1)) for pair in pooled.values()]
        verdict = f"{MISSED}: {'; '.join(worse)}" if worse else "met"
        yield shape, f"{sum(CODES.values()):,}", *counts, verdict


def floors():
    yield "Code", "Eb/N0", "Frames", "float32 loses", "int8 loses", "and 0.1 dB on", "Verdict"
    for spec, (ebn0, frames) in FLOORS.items():

        def lost(dtype, x, spec=spec, frames=frames):
            decoder = Decoder(codes.get(spec), "layered", "min-sum", offset=0.5, dtype=dtype)
            limits = {"min_errors": None, "max_frames": frames, "progress": False}
            return ldpcbp.sweep(decoder, "awgn", x, rng=1, **limits).points[0].frame_errors

        wide, narrow, later = (
            lost("float32", ebn0),
            lost("int8", ebn0),
            lost("int8", ebn0 + ALLOWANCE_DB),
        )
        verdict = MISSED if later - wide > 2 * np.sqrt(later + wide) else "met"
        yield spec, f"{ebn0} dB", *(f"{n:,}" for n in (frames, wide, narrow, later)), verdict


TABLES = {"shapes": shapes, "floors": floors}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tables", nargs="*", help=" or ".join(TABLES))
    parser.add_argument("--write", action="store_true")
    arguments, missed = parser.parse_args(), False
    for name in arguments.tables or TABLES:
        table = markdown(TABLES[name]())
        print(table, end="\n\n", flush=True)
        missed |= MISSED in table
        if arguments.write:
            rewrite(page_of(name), name, table)
    return missed


if __name__ == "__main__":
    sys.exit(main())
