"""An AFF3CT 3 binary on one core. It draws its own noise, so error counts differ by chance."""

import contextlib
import re
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ldpcbp import Decoder, channels, codes

from ..report import Unavailable
from ..setting import (
    INT8_OFFSET,
    INT8_SCALED,
    LONG_CODE,
    LONG_CODE_EBN0,
    SUM_PRODUCT,
    frame_errors,
    noisy_frames,
    timed_sweep,
)
from ..timing import Lap, race, timed
from . import comparison, header

# Its fastest source and channel, one thread, and no end before the frame limit.
COMMON = "-C LDPC -t 1 --ter-freq 0 --sim-stats --src-implem FAST --chn-implem FAST -e 100000000"
LAYERED = "--dec-type BP_HORIZONTAL_LAYERED"
SCALAR_SPA = f"{LAYERED} --dec-implem SPA"
VECTOR_SPA = f"{SCALAR_SPA} --dec-simd INTER"
SCALAR_OMS = f"{LAYERED} --dec-implem OMS --dec-off 0.5"
FLOAT_OMS = f"{SCALAR_OMS} --dec-simd INTER"
# In fixed point an LLR of 0.5 is 2.
INT8_OMS = f"{LAYERED} --dec-simd INTER --dec-implem OMS --dec-off 2 -p 8"
INT16 = f"{LAYERED}_LEGACY --dec-simd INTER -p 16"
INT16_OMS = f"{INT16} --dec-implem OMS --dec-off 2"
INT16_NMS = f"{INT16} --dec-implem NMS --dec-norm 0.75"
BSC = "--chn-type BSC --mdm-type OOK"
ZERO = "--src-type AZCW"
DVB_S2 = "--enc-type LDPC_DVBS2 -K 32400 -N 64800"


class Simulation(NamedTuple):
    frames: int
    frame_errors: int
    message_bits_per_second: float
    decoder_bits_per_second: float


def parse(output):
    """Read the one result line, and the decoder's line of the task statistics."""
    result = next(line for line in output.splitlines() if "||" in line and line[0] != "#")
    _, counts, speed = (group.split("|") for group in result.split("||"))
    decoder = re.search(r"decode_siho.*", output)[0].split("||")[2].split("|")
    return Simulation(
        int(counts[0]), int(counts[2]), 1e6 * float(speed[0]), 1e6 * float(decoder[0])
    )


@contextlib.contextmanager
def _simulator(setting):
    """Yield a function that runs the binary in a folder where the short code is `code.alist`."""
    if setting.aff3ct is None:
        raise Unavailable("no AFF3CT binary was given (--aff3ct)")
    with tempfile.TemporaryDirectory() as folder:
        codes.save(setting.code, Path(folder, "code.alist"))

        def simulate(options):
            if "--enc-type" not in options:
                options += " --enc-type LDPC_H --dec-h-path code.alist"
            command = [setting.aff3ct.resolve(), *f"{COMMON} {options}".split()]
            done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
            if done.returncode or "decode_siho" not in done.stdout:
                raise RuntimeError(f"AFF3CT failed on {options}:\n{done.stderr}")
            return parse(done.stdout)

        yield simulate


def decoders(setting):
    code, ebn0 = setting.code, 2.0
    messages, llr = noisy_frames(code, channels.AWGN.from_ebn0(ebn0, code.rate), 8192)

    def row(simulate, work, their_options, frames, rule, one_by_one=False):
        def theirs():
            run = simulate(f"{their_options} -i 20 --dec-no-synd -R {ebn0} -n {frames}")
            return Lap(code.k / run.decoder_bits_per_second, run)

        decode = Decoder(code, "layered", max_iter=20, early_stop=False, workers=1, **rule).decode
        calls = llr[:frames] if one_by_one else [llr[:frames]]
        best = race(
            {"theirs": theirs, "ours": timed(lambda: [decode(c).message for c in calls])}, rounds=3
        )
        (seconds, run), ours = best["theirs"], best["ours"]
        our_errors = frame_errors(np.vstack(ours.result), messages[:frames])
        their_side = 1 / seconds, run.frame_errors, run.frames
        return comparison(work, their_side, (frames / ours.seconds, our_errors, frames))

    offset = {"rule": "min-sum", "offset": 0.5}
    with _simulator(setting) as simulate:
        yield header("AFF3CT")
        yield row(simulate, "sum-product", VECTOR_SPA, 8192, SUM_PRODUCT)
        yield row(simulate, "float offset min-sum", FLOAT_OMS, 8192, offset)
        yield row(simulate, "int8 offset min-sum", INT8_OMS, 8192, INT8_OFFSET)
        yield row(simulate, "sum-product, one frame a call", SCALAR_SPA, 512, SUM_PRODUCT, True)
        yield row(simulate, "offset min-sum, one frame a call", SCALAR_OMS, 512, offset, True)


def sweeps(setting):
    def row(simulate, code, channel, x, frames, work, their_options, rule):
        def theirs():
            run = simulate(f"{their_options} -i 50 -R {x} -n {frames}")
            return Lap(code.k / run.message_bits_per_second, run)

        ours = timed_sweep(Decoder(code, "layered", **rule), channel, x, 4 * frames)
        (seconds, run), (our_seconds, point) = race({0: theirs, 1: ours}, rounds=2).values()
        their_side = 1 / seconds, run.frame_errors, run.frames
        our_side = point.frames / our_seconds, point.frame_errors, point.frames
        return comparison(work, their_side, our_side)

    with _simulator(setting) as simulate:
        yield header("AFF3CT")
        for flip, words, source in ((0.06, "", ""), (0.045, "", ""), (0.045, ", zero word", ZERO)):
            job, work = (simulate, setting.code, "bsc", flip, 16_000), f"BSC({flip}){words}"
            yield row(*job, f"{work}, sum-product", f"{VECTOR_SPA} {BSC} {source}", SUM_PRODUCT)
            yield row(*job, f"{work}, min-sum", f"{INT16_NMS} {BSC} {source}", INT8_SCALED)
        job = simulate, codes.get(LONG_CODE), "awgn", LONG_CODE_EBN0, 96
        work = f"DVB-S2, {LONG_CODE_EBN0} dB"
        yield row(*job, f"{work}, sum-product", f"{VECTOR_SPA} {DVB_S2}", SUM_PRODUCT)
        yield row(*job, f"{work}, min-sum", f"{INT16_OMS} {DVB_S2}", INT8_OFFSET)
