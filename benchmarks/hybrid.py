"""What the hybrid engine gains over layered decoding, and what it costs.

    python -m benchmarks.hybrid MATRICES [SECTION ...] [--counts FILE] [--write]

MATRICES is a folder with MACKAY_504_1008.alist and 10GBPS-ETHERNET_1723_2048.alist, as published
in AFF3CT's configuration files. `--write` updates docs/decoding.md and its plot.
"""

import argparse
import tempfile
from pathlib import Path

import ldpcbp
from ldpcbp import Decoder, codes

from .report import DOCS, figure, machine, markdown, page_of, rewrite
from .setting import INT8_SCALED, frame_errors, timed_sweep
from .timing import race

UNITS = {"bsc": "BSC({})", "bec": "BEC({})", "awgn": "{} dB"}
MANY = 1000  # iterations: more than the passes of the first attempt and of a chain together


class Study:
    def __init__(self, matrices, counts):
        self.counts = counts
        self.mackay = "MacKay 1008", codes.load(matrices / "MACKAY_504_1008.alist")
        self.ethernet = "10GBASE-T", codes.load(matrices / "10GBPS-ETHERNET_1723_2048.alist")
        self.wimax = "WiMAX 576", codes.get("wimax:576,1/2")

    def sweep(self, decoders, channel, points, **limits):
        keep = {"out": self.counts, "keep_failures": 2000}
        return ldpcbp.sweep(decoders, channel, points, rng=1, workers=1, **keep, **limits)


def _where(name, channel, x):
    return f"{name}, {UNITS[channel].format(x)}"


def _lost_with_many_iterations(point, code, rule):
    """Only the frames that 50 iterations lost are decoded again."""
    failed = point.replay(code)
    assert len(failed.llr) == point.frame_errors
    out = Decoder(code, "layered", max_iter=MANY, workers=1, **rule).decode(failed.llr)
    # An undecided bit is an error, as in a sweep.
    stuck = ~out.converged & (out.llr == 0).any(axis=1)
    return stuck.sum() + frame_errors(out.message[~stuck], failed.messages[~stuck])


def gain(study):
    yield "Point", "Frames", "Layered, 50", f"Layered, {MANY:,}", "Hybrid", "Undetected"
    for name, code, channel, x, frames, rule in [
        (*study.mackay, "bsc", 0.047, 700_000, {}),
        (*study.wimax, "awgn", 2.8, 400_000, {}),
        ("5G 1000, rate 1/2", codes.get("5g:1000,500"), "awgn", 1.8, 40_000, {}),
        ("Wi-Fi 648, rate 3/4", codes.get("wifi:648,3/4"), "awgn", 3.3, 30_000, {}),
        ("Wi-Fi 1944, rate 1/2", codes.get("wifi:1944,1/2"), "awgn", 1.5, 20_000, {}),
        (*study.ethernet, "awgn", 3.55, 3_000, {}),
        ("CCSDS 128", codes.get("ccsds-tc:128"), "awgn", 3.5, 30_000, {}),
        (*study.mackay, "bec", 0.37, 20_000, {}),
        ("MacKay 1008, int8 min-sum", study.mackay[1], "bsc", 0.056, 80_000, INT8_SCALED),
    ]:
        decoders = [Decoder(code, engine, **rule) for engine in ("layered", "hybrid")]
        short, hybrid = study.sweep(
            decoders, channel, [x], min_errors=None, max_frames=frames
        ).points
        long = _lost_with_many_iterations(short, code, rule)
        counts = frames, short.frame_errors, long, hybrid.frame_errors, hybrid.undetected_errors
        yield _where(name, channel, x), *(f"{count:,}" for count in counts)


def cost(study):
    lost = "Layered, 50", f"Layered, {MANY:,}", "Hybrid"
    yield "Point", "Frames", *lost, "Layered, frames/s", "Hybrid's time"
    for name, code, channel, x, frames in [
        (*study.mackay, "bsc", 0.047, 20_000),
        (*study.mackay, "bsc", 0.06, 10_000),
        (*study.mackay, "bsc", 0.08, 200),
        (*study.mackay, "bsc", 0.15, 1_000),
        # These played no part in the tuning. Layered loses about 1 frame in 30.
        ("Random (4,8) 816", codes.get("regular:816,4,8"), "awgn", 2.3, 4_000),
        ("AR4JA 1536, rate 2/3", codes.get("ccsds-ar4ja:1536,2/3"), "awgn", 2.07, 3_000),
        ("5G 2400, rate 2/3", codes.get("5g:2400,1600"), "awgn", 1.84, 2_000),
        ("Random (3,6) 8000", codes.get("regular:8000,3,6"), "awgn", 1.35, 500),
    ]:
        engines = ("layered", "hybrid")
        best = race({e: timed_sweep(Decoder(code, e), channel, x, frames) for e in engines}, 2)
        layered, hybrid = (best[engine] for engine in engines)
        again = study.sweep(
            Decoder(code, "layered"), channel, [x], min_errors=None, max_frames=frames
        )
        long = _lost_with_many_iterations(again.points[0], code, {})
        counts = frames, layered.result.frame_errors, long, hybrid.result.frame_errors
        times = figure(frames / layered.seconds), f"{figure(hybrid.seconds / layered.seconds)} x"
        yield _where(name, channel, x), *(f"{count:,}" for count in counts), *times


def draw_curves(study, path):
    from matplotlib.figure import Figure

    canvas = Figure(figsize=(9.6, 3.9), layout="constrained")
    panels = [
        (*study.mackay, "bsc", [0.058, 0.064, 0.07, 0.076]),
        (*study.wimax, "awgn", [1.2, 1.5, 1.8, 2.1]),
    ]
    for ax, (name, code, channel, points) in zip(canvas.subplots(1, 2), panels, strict=True):
        decoders = [
            Decoder(code, "layered"),
            Decoder(code, "layered", max_iter=MANY),
            Decoder(code),
        ]
        curves = study.sweep(decoders, channel, points, min_errors=40, max_frames=40_000)
        curves.plot(ax, rate="fer", shannon=False, title=f"{name}, rate 1/2")
        ax.set_xticks(points)
    canvas.savefig(path, dpi=110)


SECTIONS = {"gain": gain, "cost": cost}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("matrices", type=Path)
    parser.add_argument("sections", nargs="*", default=[*SECTIONS, "plot"])
    parser.add_argument("--counts", type=Path, help="a result file to keep and resume")
    parser.add_argument("--write", action="store_true")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        study = Study(arguments.matrices, arguments.counts or Path(folder, "counts.csv"))
        for section in arguments.sections:
            if section == "plot":
                draw_curves(study, (DOCS if arguments.write else Path()) / "hybrid.png")
                continue
            table = markdown(SECTIONS[section](study))
            table += f"\n\n{machine()}" if section == "cost" else ""
            print(table, end="\n\n", flush=True)
            if arguments.write:
                rewrite(page_of(section), section, table)


if __name__ == "__main__":
    main()
