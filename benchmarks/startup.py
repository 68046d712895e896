"""The time from starting Python to a first result."""

import subprocess
import sys
import tempfile

from .report import TARGET_HEADER, duration, target
from .timing import race, timed

FIRST_DECODE = """
import numpy, ldpcbp
code = ldpcbp.codes.regular(1008, 3, 6, rng=1)
channel = ldpcbp.channels.BSC(0.03)
llr = channel.llr(channel.transmit(numpy.zeros(code.n, "uint8"), rng=1))
assert ldpcbp.Decoder(code).decode(llr).converged
"""
LIMITS = {
    "`import ldpcbp`": (["-c", "import ldpcbp"], 1.0),
    "`ldpcbp --help`": (["-m", "ldpcbp", "--help"], 0.5),
    "a first decode, cache warm": (["-c", FIRST_DECODE], 2.0),
}


def _python(*arguments):
    return timed(subprocess.run, [sys.executable, *arguments], check=True, capture_output=True)


def targets(setting):
    best = race({work: _python(*command) for work, (command, _) in LIMITS.items()}, rounds=4)
    yield TARGET_HEADER
    for work, (_, limit) in LIMITS.items():
        yield target(work, "", "", best[work].seconds, "s", at_most=limit)
    with tempfile.TemporaryDirectory() as cache:
        empty_cache = f"import os; os.environ['NUMBA_CACHE_DIR'] = {cache!r}"
        cold = _python("-c", empty_cache + FIRST_DECODE)()
    yield "a first decode, nothing compiled", "", "", duration(cold.seconds), "none", ""
