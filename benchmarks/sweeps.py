"""What a sweep costs beyond decoding."""

import subprocess
import sys
import tempfile
from pathlib import Path

import ldpcbp
from ldpcbp import channels, codes
from ldpcbp._simulation.errors import simulate

from .report import duration
from .setting import INT8_SCALED, SUM_PRODUCT, SWEEP_FLIP
from .timing import race, timed

RULES = {"sum-product": SUM_PRODUCT, "int8 min-sum": INT8_SCALED}
SWEEP = """
import sys, ldpcbp
decoder = ldpcbp.Decoder(ldpcbp.codes.regular(96, 3, 6, rng=1), "layered")
ldpcbp.sweep(decoder, "bsc", 0.01, min_errors=None, max_frames=int(sys.argv[1]), out=sys.argv[2])
"""
# On Linux a process starts with its parent's peak, so a small one stands between us and the sweep.
PEAK_MEMORY = """
import resource, subprocess, sys
subprocess.run([sys.executable, "-c", *sys.argv[1:]], check=True)
unit = 1 if sys.platform == "darwin" else 1024
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * unit)
"""


def saved_sweep(decoder, frames, workers):
    with tempfile.TemporaryDirectory() as folder:
        options = {"min_errors": None, "max_frames": frames, "out": Path(folder, "ber.csv")}
        return ldpcbp.sweep(decoder, "bsc", SWEEP_FLIP, workers=workers, progress=False, **options)


def overhead(setting):
    """Time half-second sweeps that save their counts, beside one bare call for as many frames."""
    yield (
        "Rule",
        "Speed of 1 worker, against a bare call",
        "Time not decoding: 1 worker",
        "2 workers",
        "A sweep of one frame",
    )
    code, channel = codes.regular(1008, 3, 6, rng=1), channels.BSC(SWEEP_FLIP)
    for rule, options in RULES.items():
        decoder = ldpcbp.Decoder(code, "layered", **options)
        trial = race({"": timed(simulate, decoder, channel, 0, 0, 10_000)}, 3)[""]
        frames = int(5_000 / trial.seconds)
        contestants = {
            "bare": timed(simulate, decoder, channel, 0, 0, frames),
            "one": timed(saved_sweep, decoder, frames, 1),
            "two": timed(saved_sweep, decoder, frames, 2),
            "fixed": timed(saved_sweep, decoder, 1, 2),
        }
        bare, one, two, fixed = race(contestants, 8).values()
        yield (
            rule,
            f"{bare.seconds / one.seconds:.2f} x",
            *(f"{1 - lap.result.points[0].seconds / lap.seconds:.1%}" for lap in (one, two)),
            duration(fixed.seconds),
        )


def peak_memory(script, *arguments):
    """Return the most bytes that a Python script holds at once. It needs Linux or macOS."""
    return int(subprocess.check_output([sys.executable, "-c", PEAK_MEMORY, script, *arguments]))


def memory(setting):
    yield "Frames", "Peak memory"
    for power in (3, 6, 7, 8):  # the first run only fills the compile cache
        with tempfile.TemporaryDirectory() as folder:
            peak = peak_memory(SWEEP, str(10**power), Path(folder, "ber.csv"))
        if power >= 6:
            yield f"10^{power}", f"{peak / 2**20:.0f} MiB"
