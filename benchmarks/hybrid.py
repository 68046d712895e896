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

from .report import figure, machine, markdown, rewrite
from .setting import INT8_SCALED, timed_sweep
from .timing import race

DOCS = Path(__file__).resolve().parents[1] / "docs"
UNITS = {"bsc": "BSC({})", "bec": "BEC({})", "awgn": "{} dB"}


class Study:
    def __init__(self, matrices, counts):
        self.counts = counts
        self.mackay = codes.load(matrices / "MACKAY_504_1008.alist")
        self.ethernet = codes.load(matrices / "10GBPS-ETHERNET_1723_2048.alist")
        self.wimax = codes.get("wimax:576,1/2")
        # Where 50 layered iterations lose about one frame in 10,000.
        self.main_points = [
            ("MacKay 1008", self.mackay, "bsc", 0.047),
            ("WiMAX 576", self.wimax, "awgn", 2.8),
        ]

    def sweep(self, decoders, channel, points, **limits):
        limits = {"max_frames": 10**9} | limits
        return ldpcbp.sweep(decoders, channel, points, rng=1, out=self.counts, **limits)

    def on_the_same_frames(self, decoders, channel, x, errors=100):
        """Run the last decoder to `errors` frame errors, and the others as far."""
        last = self.sweep(decoders[-1], channel, [x], min_errors=errors).points[0]
        others = self.sweep(decoders[:-1], channel, [x], min_errors=None, max_frames=last.frames)
        return [*others.points, last]


def _rate(point):
    return f"{point.fer:.1e} ({point.frame_errors:,})"


def _where(name, channel, x):
    return f"{name}, {UNITS[channel].format(x)}"


def gain(study):
    yield "Point", "Layered, 50", "Layered, 1,000", "Hybrid", "Undetected", "Hybrid / layered"
    for name, code, channel, x in study.main_points:
        decoders = [
            Decoder(code, "layered"),
            Decoder(code, "layered", max_iter=1000),
            Decoder(code),
        ]
        points = [study.sweep(d, channel, [x], min_errors=100).points[0] for d in decoders]
        short, _, hybrid = points
        undetected = f"{hybrid.undetected_errors} of {hybrid.frame_errors}"
        yield (
            _where(name, channel, x),
            *map(_rate, points),
            undetected,
            figure(hybrid.fer / short.fer),
        )


def others(study):
    yield "Point", "Layered FER", "Hybrid FER", "Layered BER", "Hybrid BER"
    for name, code, channel, x, rule in [
        ("5G 1000, rate 1/2", codes.get("5g:1000,500"), "awgn", 1.8, {}),
        ("Wi-Fi 648, rate 3/4", codes.get("wifi:648,3/4"), "awgn", 3.3, {}),
        ("Wi-Fi 1944, rate 1/2", codes.get("wifi:1944,1/2"), "awgn", 1.5, {}),
        ("10GBASE-T", study.ethernet, "awgn", 3.55, {}),
        ("CCSDS 128", codes.get("ccsds-tc:128"), "awgn", 3.5, {}),
        ("MacKay 1008", study.mackay, "bec", 0.37, {}),
        ("MacKay 1008, int8 min-sum", study.mackay, "bsc", 0.056, INT8_SCALED),
    ]:
        decoders = [Decoder(code, engine, **rule) for engine in ("layered", "hybrid")]
        points = study.on_the_same_frames(decoders, channel, x)
        yield _where(name, channel, x), *map(_rate, points), *(f"{p.ber:.1e}" for p in points)


def cost(study):
    yield "Point", "Frames", "Layered, frames/s", "Hybrid's time"
    for name, code, channel, x, frames in [
        *((*point, 400_000) for point in study.main_points),
        ("MacKay 1008", study.mackay, "bsc", 0.06, 20_000),
        ("MacKay 1008", study.mackay, "bsc", 0.08, 200),
        ("MacKay 1008", study.mackay, "bsc", 0.15, 2_000),
    ]:
        engines = ("layered", "hybrid")
        best = race({e: timed_sweep(Decoder(code, e), channel, x, frames) for e in engines}, 3)
        layered, hybrid = (best[engine].seconds for engine in engines)
        speed, ratio = figure(frames / layered), f"{figure(hybrid / layered)} x"
        yield _where(name, channel, x), f"{frames:,}", speed, ratio


def draw_curves(study, path):
    from matplotlib.figure import Figure

    canvas = Figure(figsize=(9.6, 3.9), layout="constrained")
    spans = [[0.047, 0.052, 0.058, 0.064, 0.07], [1.5, 1.8, 2.1, 2.45, 2.8]]
    for ax, (name, code, channel, _), points in zip(
        canvas.subplots(1, 2), study.main_points, spans, strict=True
    ):
        decoders = [
            Decoder(code, "layered"),
            Decoder(code, "layered", max_iter=1000),
            Decoder(code),
        ]
        curves = study.sweep(decoders, channel, points, min_errors=100)
        curves.plot(ax, rate="fer", shannon=False, title=f"{name}, rate 1/2")
    canvas.savefig(path, dpi=110)


SECTIONS = {"gain": gain, "others": others, "cost": cost}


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
                rewrite(DOCS / "decoding.md", section, table)


if __name__ == "__main__":
    main()
