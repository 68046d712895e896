"""The engines that keep a queue, as decoders, beside those of another checkout."""

import contextlib
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np

from ldpcbp import channels, codes

from .report import Unavailable, figure
from .setting import frame_errors, noisy_frames

ENGINES = ("relaxed-residual", "relaxed-smart-splash")
BATCHES = 10
WORKER = Path(__file__).with_name("queues_worker.py")


def _cases(setting):
    """Yield a name, a spec, a channel, and the frames in a batch."""
    awgn = channels.AWGN.from_ebn0
    name = setting.code.name  # read even with a matrix, so that the caption names it
    yield "short code, BSC(0.06)", str(setting.matrix or name), channels.BSC(0.06), 40
    yield "WiMAX 576, 2 dB", "wimax:576,1/2", awgn(2.0, 1 / 2), 40
    yield "5G (1000, 500), 1.75 dB", "5g:1000,500", awgn(1.75, 1 / 2), 5
    yield "Wi-Fi 648, rate 5/6, 3.75 dB", "wifi:648,5/6", awgn(3.75, 5 / 6), 15
    yield "(3,6), 30,000 bits, BSC(0.07)", "regular:30000,3,6", channels.BSC(0.07), 1


def _send(worker, *request):
    pickle.dump(request, worker.stdin)
    worker.stdin.flush()


def _decode(worker, llr):
    _send(worker, None, None, llr)
    return pickle.load(worker.stdout)


def _row(workers, name, spec, channel, frames, engine):
    code, totals = codes.get(spec), np.zeros((3, len(workers)))
    messages, llr = noisy_frames(code, channel, BATCHES * frames)
    for worker in workers:
        _send(worker, spec, engine, None)
        _decode(worker, llr[:1])  # compiles
    for batch in np.split(np.arange(len(llr)), BATCHES):
        for side, worker in enumerate(workers):
            seconds, bits, updates = _decode(worker, llr[batch])
            lost = frame_errors(bits, code.encode(messages[batch]))
            totals[:, side] += seconds, lost, updates.sum()
    seconds, lost, updates = totals
    return (
        f"{name}, `{engine}`",
        *(f"{figure(len(llr) / each)} frames/s" for each in seconds),
        f"{figure(seconds[0] / seconds[1])} x",
        f"{lost[0]:.0f} and {lost[1]:.0f} of {len(llr)}",
        f"{updates[1] / updates[0]:.3f} x",
    )


def beside_baseline(setting):
    if not setting.baseline:
        raise Unavailable("no other checkout: give its Python with --baseline")
    yield "Work", "Baseline", "This checkout", "Speed-up", "Lost frames", "Updates"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with contextlib.ExitStack() as stack:
        # Isolated, so that neither Python finds the other's ldpcbp through its path.
        workers = [
            stack.enter_context(subprocess.Popen([python, "-I", WORKER], **pipes))
            for python in (setting.baseline, sys.executable)
        ]
        for case in _cases(setting):
            for engine in ENGINES:
                yield _row(workers, *case, engine)
