"""Set our constellations, fading and links beside other simulators.

    python -m benchmarks.validation_links DATA_FOLDER

docs/validation.md describes the folder. Our counts are kept in --counts, so a stopped run goes on
where it was; delete that file to measure afresh. The exit status is 1 if a curve differs.
"""

import argparse
import math
import re
import sys
from pathlib import Path

import numpy as np
from scipy import stats

import ldpcbp
from ldpcbp import channels, codes, links

from . import report
from .peers import sionna_link
from .validation import ROOT

UNCODED_BITS = 4003
LEVEL = 1e-4
TOLERANCE_DB = 0.1
DIFFERS = "**differs**"


def table_of(trace):
    """Return the columns Es/N0, Eb/N0, frames, bit errors and frame errors of an AFF3CT trace."""
    lines = trace.read_text(encoding="utf-8").splitlines()
    rows = [re.split(r"\|+", line)[:5] for line in lines if "||" in line and line[0] != "#"]
    return np.array(rows, float).T


def uncoded_modulation(trace):
    """The constellation of a trace, as its file's name gives it."""
    kind, bits = re.search(r"_([A-Z]+)(?:_max_bps(\d))?$", trace.stem).groups()
    if kind == "BPSK":
        return "bpsk"
    if kind == "APSK":
        return "16apsk:2/3"  # the trace names a file of points whose rings stand as 1 to 3.15
    if (kind, bits) == ("PSK", "4"):
        places = np.arange(16)
        return np.exp(2j * np.pi / 16 * np.argsort(places ^ places >> 1))
    return f"{2 ** int(bits)}{kind}"


def uncoded_curve(trace, frames, **options):
    """Compare bit errors, whose spread is that of our own frames, and return a row."""
    channel, modulation = trace.stem.split("_")[0].lower(), uncoded_modulation(trace)
    esn0, _, their_frames, their_errors, _ = table_of(trace)
    their_ber = their_errors / their_frames / UNCODED_BITS
    kind = channels.Rayleigh if channel == "rayleigh" else channels.Modulated
    formula = np.array([kind(modulation, x).uncoded_ber for x in esn0])
    reach = formula * UNCODED_BITS * frames >= 200
    no_code = ldpcbp.Decoder(codes.Code(np.zeros((1, UNCODED_BITS))), "layered", max_iter=0)
    limits = {"min_errors": 500, "max_frames": frames, "keep_failures": 0, **options}
    signal = {"modulation": modulation, "snr": "esn0", "demapper": "max-log"}
    ours = ldpcbp.sweep(no_code, channel, esn0[reach], **signal, **limits).points
    p_values = []
    for point, ber, count in zip(ours, their_ber[reach], their_frames[reach], strict=True):
        squares = point._rows[0].counts.bit_errors_squared / point.frames / UNCODED_BITS**2
        spread = math.sqrt((squares - point.ber**2) * (1 / point.frames + 1 / count))
        p_values.append(2 * stats.norm.sf(abs(point.ber - ber) / spread))
    ratios = np.array([point.ber for point in ours]) / their_ber[reach], formula / their_ber
    return (
        channel.upper() if channel == "awgn" else "Rayleigh",
        modulation.lower() if isinstance(modulation, str) else "16psk, from its points",
        f"{len(ours)} of {len(esn0)}",
        *(f"{stats.gmean(ratio):.3f}" for ratio in ratios),
        f"{min(p_values):.2g}",
        "agrees" if min(p_values) > LEVEL else DIFFERS,
    )


def uncoded(data, **options):
    yield "Channel", "Modulation", "Points swept", "BER ratio", "By formula", "Least p", "Verdict"
    for trace in sorted((data / "links" / "uncoded").glob("*.txt")):
        yield uncoded_curve(trace, 5000, **options)


def gaps(x, their_fer, our_fer):
    """How many dB more we need for each of their rates. The log of our FER is interpolated."""
    logs = np.log(our_fer)
    slopes = np.gradient(logs, x)
    return (np.log(their_fer) - logs) / slopes


def coded_row(name, x, their_errors, their_frames, ours):
    their_fer, our_fer = their_errors / their_frames, [point.fer for point in ours]
    gap = gaps(x, their_fer, our_fer)
    return (
        name,
        f"{x[0]:g} to {x[-1]:g}",
        ", ".join(f"{fer:.2g}" for fer in their_fer),
        ", ".join(f"{fer:.2g}" for fer in our_fer),
        f"{gap.min():+.3f} to {gap.max():+.3f}",
        "agrees" if np.abs(gap).max() <= TOLERANCE_DB else DIFFERS,
    )


def dvb_s2(data, **options):
    yield "Short frames", "Eb/N0", "Published FER", "Our FER", "Gap in dB", "Verdict"
    for trace in sorted((data / "links" / "dvbs2").glob("*PSK_*.txt")):
        modulation, rate = trace.stem.replace("_", " ", 1).replace("_", "/").split()
        link = links.DVBS2(16200, rate, modulation, engine="layered", max_iter=50)
        _, ebn0, frames, _, errors = table_of(trace)
        ours = ldpcbp.sweep(link, "awgn", ebn0, min_errors=50, max_frames=3000, **options).points
        yield coded_row(f"{modulation}, rate {rate}", ebn0, errors, frames, ours)


def nr(data, **options):
    sizes, esn0, batches = (552, 1120), np.array([6.0, 6.5, 7.0]), np.array([12, 25, 75])
    theirs = sionna_link.their_link(*sizes)
    yield "Link", "Es/N0", "Sionna's BLER", "Our BLER", "Gap in dB", "Verdict"
    errors = np.array([theirs(*point) for point in zip(esn0, batches, strict=True)])
    link = sionna_link.our_link(*sizes, engine="synchronous")
    ours = ldpcbp.sweep(link, "awgn", esn0, snr="esn0", min_errors=400, **options).points
    yield coded_row(f"`{link.name}`", esn0, errors, batches * sionna_link.BATCH, ours)


TABLES = {"uncoded": uncoded, "dvb-s2": dvb_s2, "nr": nr}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="the folder that holds links/")
    parser.add_argument("--only", choices=TABLES, help="measure one table")
    parser.add_argument("--counts", type=Path, default=ROOT / "build" / "validation-links.csv")
    parser.add_argument("--workers", type=int, help="cores to use; the default is all")
    parser.add_argument("--write", action="store_true", help="update docs/validation.md")
    options = parser.parse_args()
    if not (options.data / "links").is_dir():
        parser.error(f"{options.data} has no folder links")
    options.counts.parent.mkdir(exist_ok=True)
    differs = False
    for name in [options.only] if options.only else TABLES:
        try:
            rows = TABLES[name](options.data, workers=options.workers, out=options.counts)
            text = report.markdown(rows)
        except report.Unavailable as reason:
            print(f"{name}: skipped, {reason}\n")
            continue
        print(f"{name}\n{text}\n", flush=True)
        differs |= DIFFERS in text
        if options.write:
            report.rewrite(report.page_of(name), name, text)
    return int(differs)


if __name__ == "__main__":
    sys.exit(main())
