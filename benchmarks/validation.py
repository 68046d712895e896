"""Sweep the curves that other simulators have published, and test that ours agree.

    python -m benchmarks.validation DATA_FOLDER

docs/validation.md describes the folder. Counts are kept in --counts, so a stopped run goes on
where it was; delete that file to measure afresh. The exit status is 1 if a point differs
for no known cause.
"""

import argparse
import json
import math
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

import ldpcbp
from ldpcbp import channels, codes

from . import report

ROOT = Path(__file__).resolve().parents[1]
LOWEST_FER = 1e-4
FALSE_ALARM = 0.05  # the chance that any test of a whole run fails by luck

# Approximate min-star is set against sum-product, which it approximates, and against our own.
RULES = {
    "sum-product": ("sum-product", "sum-product"),
    "min-sum": ("min-sum", "min-sum"),
    "normalised min-sum": ("min-sum", "min-sum"),
    "approximate min-star with plain min": ("min-sum", "min-sum"),
    "approximate min-star with exact min-star": ("sum-product", "A-min*"),
    "approximate min-star with a linear correction": ("sum-product", "A-min* (linear)"),
}
# Curves of a decoder that differs from ours. benchmarks/validation_causes.py shows how.
KNOWN_CAUSES = {
    "awgn/LDPC_N8192_K4096_flooding_AMS_i100_AR4JA.txt": "another rule",
    "bec/LDPC_N576_K288_hlayered_NMS_i100_WiMAX.txt": "guessed erasures",
    "bsc/bsc-1200_3_6_ldpc-SPA-40-0.json": "the zero word",
}
CODE_NAMES = {
    "WIMAX_288_576": "WiMAX (576,288)",
    "WIMAX_480_576": "WiMAX (576,480)",
    "10GBPS-ETHERNET_1723_2048": "10GBASE-T (2048,1723)",
    "AR4JA_4096_8192": "AR4JA (8192,4096)",
    "dvb_s2_short": "DVB-S2 (16200,14400)",
    "1200_3_6_rand_ldpc_1": "(3,6) 1200 A",
    "1200_3_6_ldpc": "(3,6) 1200 B",
}


class Published(NamedTuple):
    x: float
    frames: int
    bit_errors: int
    frame_errors: int

    @property
    def fer(self) -> float:
        return self.frame_errors / self.frames


class Curve(NamedTuple):
    """A published curve, and our decoder with the same settings."""

    file: str
    code: str
    channel: str
    setting: str
    decoder: ldpcbp.Decoder
    all_bits: bool
    wrong_if_undecided: float  # the source's chance of counting an undecided bit; ours is 1
    points: list[Published]
    guesses: bool = False  # our channel guesses erased bits, as the source's does
    table: str = "validation"

    @property
    def known_cause(self) -> str | None:
        cause = None if self.guesses else KNOWN_CAUSES.get(self.file)
        return "an exact correction" if cause and self.table == "min-star" else cause


class GuessingBEC(channels.BEC):
    """AFF3CT's LLRs: +-1 for a bit that arrived, and a faint guess, not 0, for an erased one."""

    def llr(self, received):
        erased = received < 0
        guesses = np.where(np.cumsum(erased, axis=-1, dtype=np.int16) & 1, -1e-5, 1e-5)
        return np.where(erased, guesses, 1 - 2.0 * received)


class Comparison(NamedTuple):
    """One point, theirs and ours, with the p-values of equal frame and bit error rates."""

    theirs: Published
    ours: ldpcbp.Point
    fer_p: float
    ber_p: float | None

    @property
    def p_values(self) -> list[float]:
        return [self.fer_p] if self.ber_p is None else [self.fer_p, self.ber_p]


def published_curves(data: Path) -> list[Curve]:
    entries = json.loads((data / "curves" / "index.json").read_text(encoding="utf-8"))
    curves = []
    for entry in (entry for entry in entries if entry["rule"] in RULES):
        curves.append(curve := _curve(data, entry))
        if "A-min*" in curve.setting:
            curves.append(_curve(data, entry, "a-min-star")._replace(table="min-star"))
        if curve.wrong_if_undecided < 1:
            like_theirs = {"guesses": True, "wrong_if_undecided": 1.0}
            curves.append(curve._replace(setting=f"{curve.setting}, guessing", **like_theirs))
    return curves


def _curve(data: Path, entry: dict, our_rule: str | None = None) -> Curve:
    matrix, (rule, rule_name) = data / entry["matrix"], RULES[entry["rule"]]
    code = codes.get("dvb-s2:16200,8/9" if matrix.stem == "dvb_s2_short" else matrix)
    if (code.n, code.k) != (entry["n_sent"], entry["k"]):
        raise ValueError(f"{entry['file']} is not a curve of {code}")
    scale = entry["parameter"] or 1.0
    decoder = ldpcbp.Decoder(
        code,
        entry["schedule"],
        our_rule or rule,
        entry["iterations"],
        scale=scale,
        early_stop=entry["stops_on_syndrome"],
    )
    scaled = f" x{scale:g}" if scale != 1 else ""
    all_bits = entry["errors_counted_on"].startswith("all")
    return Curve(
        file=entry["file"],
        code=CODE_NAMES[matrix.stem],
        channel=entry["channel"].lower(),
        setting=f"{entry['schedule']} {rule_name}{scaled}, {entry['iterations']} it.",
        decoder=decoder,
        all_bits=all_bits,
        wrong_if_undecided=0.5 if entry["channel"] == "BEC" and not all_bits else 1.0,
        points=sorted((Published(*point) for point in entry["points"]), key=lambda p: p.x),
    )


def measure(curve: Curve, points: list[Published], **options) -> list[Comparison]:
    ours = ldpcbp.sweep(
        curve.decoder,
        GuessingBEC if curve.guesses else curve.channel,
        [point.x for point in points],
        all_bits=curve.all_bits,
        keep_failures=0,
        channel_name="guessing bec" if curve.guesses else None,
        **options,
    )
    return [compare(curve, *pair) for pair in zip(points, ours.points, strict=True)]


def compare(curve: Curve, theirs: Published, ours: ldpcbp.Point) -> Comparison:
    table = [[each.frame_errors, each.frames - each.frame_errors] for each in (theirs, ours)]
    # Bit errors come in bursts, whose spread only our side records.
    mean = ours.bit_errors / ours.frames
    variance = ours._rows[0].counts.bit_errors_squared / ours.frames - mean**2
    their_mean = theirs.bit_errors / theirs.frames / curve.wrong_if_undecided
    # Where errors are rare the variance is in proportion to the mean, so pool the two means.
    pooled = (mean * ours.frames + their_mean * theirs.frames) / (ours.frames + theirs.frames)
    ber_p = None
    if ours.frame_errors >= 100:  # fewer may well miss the rare long bursts
        spread = math.sqrt(variance * pooled / mean * (1 / ours.frames + 1 / theirs.frames))
        ber_p = 2 * stats.norm.sf(abs(mean - their_mean) / spread)
    return Comparison(theirs, ours, stats.fisher_exact(table).pvalue, ber_p)


def _frames_allowed(curve: Curve) -> int:
    n = curve.decoder.code.n
    frames = 10**6 if n < 1000 else 500_000 if n < 5000 else 200_000
    return frames // 10 if curve.known_cause else frames


def _within_reach(curve: Curve, fer: float) -> list[Published]:
    """The points down to `fer` and one more, as far as we can expect ten errors at them."""
    next_down = max((point.fer for point in curve.points if point.fer < fer), default=0)
    lowest = max(next_down, 10 / _frames_allowed(curve))
    return [point for point in curve.points if point.fer >= lowest]


def _summary(curve: Curve, comparisons: list[Comparison], level: float) -> report.Row:
    # Where nearly every frame fails, the ratio is 1 whatever the decoder does.
    telling = [each for each in comparisons if each.theirs.fer < 0.5]
    logs = [math.log(each.ours.fer / each.theirs.fer) for each in telling if each.ours.fer]
    ber_ps = [each.ber_p for each in comparisons if each.ber_p is not None]
    least = [min(each.fer_p for each in comparisons), min(ber_ps, default=math.nan)]
    off = [f"{each.theirs.x:g}" for each in comparisons if min(each.p_values) < level]
    cause = curve.known_cause or f"unexplained, at {', '.join(off)}"
    return (
        curve.code,
        curve.channel.upper(),
        curve.setting,
        str(len(comparisons)),
        f"{min(each.theirs.fer for each in comparisons):.0e}",
        f"{math.exp(sum(logs) / len(logs)):.2f}",
        *(f"{p:.2g}" for p in least),
        f"**differs**: {cause}" if off else "agrees",
    )


def _draw(results: list[tuple[Curve, list[Comparison]]], path: Path) -> None:
    columns = 3
    rows = -(-len(results) // columns)
    figure = Figure(figsize=(3.6 * columns, 2.6 * rows), layout="constrained")
    for index, (curve, comparisons) in enumerate(results):
        ax = figure.add_subplot(rows, columns, index + 1, yscale="log")
        theirs, ours = [each.theirs for each in comparisons], [each.ours for each in comparisons]
        x, code = [point.x for point in ours], curve.decoder.code
        counted = (code.H.shape[1] if curve.all_bits else code.k) * curve.wrong_if_undecided
        their_rates = {
            "fer": [point.fer for point in theirs],
            "ber": [point.bit_errors / point.frames / counted for point in theirs],
        }
        for rate, colour in ("fer", "#0072B2"), ("ber", "#D55E00"):
            middle, low, high = (
                [getattr(point, rate + end) for point in ours] for end in ("", "_low", "_high")
            )
            ax.fill_between(x, low, high, color=colour, alpha=0.2, linewidth=0)
            ax.plot(x, middle, color=colour, linewidth=1.2, label=f"{rate.upper()}, ldpcbp")
            look = {"color": colour, "markersize": 4, "fillstyle": "none"}
            ax.plot(x, their_rates[rate], "o", label=f"{rate.upper()}, published", **look)
        differs = f" (differs: {curve.known_cause})" if curve.known_cause else ""
        ax.set_title(f"{curve.code}{differs}\n{curve.setting}", fontsize=9)
        units = {"awgn": "Eb/N0 (dB)", "bsc": "crossover probability", "bec": "erasure probability"}
        ax.set_xlabel(units[curve.channel], fontsize=8)
        ax.tick_params(labelsize=8)
        ax.grid(alpha=0.3)
    figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=4)
    figure.savefig(path, dpi=90)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="the folder that holds curves/ and matrices/")
    parser.add_argument("--counts", type=Path, default=ROOT / "build" / "validation.csv")
    parser.add_argument("--min-errors", type=int, default=400, help="frame errors at each point")
    parser.add_argument("--workers", type=int, help="cores to use; the default is all")
    parser.add_argument("--only", default="", help="only curves with this in their file's name")
    parser.add_argument("--table", choices=("validation", "min-star"), default="validation")
    parser.add_argument("--lowest-fer", type=float, default=LOWEST_FER, help="and one point more")
    parser.add_argument("--write", action="store_true", help="update docs/validation.md")
    options = parser.parse_args()
    if options.only and options.write:
        parser.error("--write needs every curve, so leave out --only")
    options.counts.parent.mkdir(exist_ok=True)

    results = []
    for curve in published_curves(options.data):
        if options.only in curve.file and curve.table == options.table:
            print(curve.file, file=sys.stderr)
            comparisons = measure(
                curve,
                _within_reach(curve, options.lowest_fer),
                min_errors=options.min_errors,
                max_frames=_frames_allowed(curve),
                workers=options.workers,
                out=options.counts,
            )
            results.append((curve, comparisons))
    if not results:
        parser.error(f"no curve's file has {options.only!r} in its name")

    alike = [each for curve, each in results if not curve.known_cause]
    p_values = [p for each in alike for point in each for p in point.p_values]
    level = FALSE_ALARM / max(len(p_values), 1)
    header = ("Code", "Channel", "Published decoder", "Points", "Down to FER", "FER ratio")
    header += ("Least p, FER", "Least p, BER", "Verdict")
    text = report.markdown([header, *(_summary(*result, level) for result in results)])
    low = sum(p < 0.05 for p in p_values)
    text += f"\n\nApart from the known differences there are {len(p_values)} tests,"
    text += f" of which {low} give p < 0.05."
    text += f" A point differs if p < {level:.1e}."
    print(text)
    if options.write:
        report.rewrite(report.page_of(options.table), options.table, text)
    if options.write and options.table == "validation":
        _draw(results, report.DOCS / "validation.png")
    return int(min(p_values, default=1) < level)


if __name__ == "__main__":
    sys.exit(main())
