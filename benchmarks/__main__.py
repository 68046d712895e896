"""Time the library against its targets and its peers, and print the tables of the manual."""

import argparse
import sys
from dataclasses import fields
from pathlib import Path

from . import (
    circulants,
    decoding,
    encoders,
    engines,
    inference,
    labels,
    links,
    quantum,
    queues,
    relaxed,
    scaling,
    startup,
    sweeps,
)
from .peers import aff3ct, decoders, pgmax, programs, sionna_link
from .report import MISSED, Unavailable, machine, markdown, page_of, rewrite
from .setting import Setting

# The peers come last: once imported, their thread pools stay.
SECTIONS = {
    "decoding": decoding.targets,
    "circulants": circulants.targets,
    "chains": circulants.chains,
    "links": links.targets,
    "ising": inference.ising,
    "potts": inference.potts,
    "relaxed": inference.other_work,
    "queues": queues.beside_baseline,
    "labels": labels.targets,
    "image": labels.memory,
    "growth": scaling.growth,
    "memory": scaling.memory,
    "startup": startup.targets,
    "lanes": relaxed.lanes,
    "engines": engines.compared,
    "sizes": decoding.sizes,
    "encoders": encoders.speed,
    "sweep-overhead": sweeps.overhead,
    "sweep-memory": sweeps.memory,
    "aff3ct-decoders": aff3ct.decoders,
    "aff3ct-sweeps": aff3ct.sweeps,
    "xdsopl": programs.xdsopl,
    "srsran": programs.srsran,
    "ldpc": decoders.ldpc,
    "osd": quantum.osd,
    "quantum": quantum.accuracy,
    "quantum-rates": quantum.rates,
    "quantum-speed": quantum.speed,
    "matching": quantum.matching,
    "sionna": decoders.sionna,
    "optimum": labels.optimum,
    "sionna-link": sionna_link.speed,
    "pgmax": pgmax.ising,
    "pgmax-labels": pgmax.many_labels,
}


def parse(arguments):
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add("sections", nargs="*", metavar="SECTION", help=f"any of {', '.join(SECTIONS)} (all)")
    add("--aff3ct", type=Path, metavar="FILE", help="an AFF3CT 3 binary to time beside us")
    add("--xdsopl", type=Path, metavar="FILE", help="the testbench of xdsopl/LDPC")
    add("--srsran", type=Path, metavar="FILE", help="srsRAN's ldpc_decoder_benchmark")
    add("--matrix", type=Path, metavar="FILE", help="MacKay's (1008, 504) matrix (a PEG code)")
    add(
        "--torch-compile",
        action="store_true",
        help="also time Sionna compiled (a C++ compiler, a minute)",
    )
    add("--baseline", type=Path, metavar="PYTHON", help="the Python of another checkout to time")
    add("--dems", type=Path, nargs="+", default=(), metavar="FILE", help="detector error models")
    add("--write", action="store_true", help="rewrite the tables in docs/")
    options = parser.parse_args(arguments)
    for name in set(options.sections) - SECTIONS.keys():
        parser.error(f"unknown section {name!r}; choose from {', '.join(SECTIONS)}")
    binaries = options.aff3ct, options.xdsopl, options.srsran, options.baseline
    for path in (*binaries, options.matrix, *options.dems):
        if path and not path.is_file():
            parser.error(f"{path} is not a file")
    return options


def main(arguments=None):
    options = parse(arguments)
    print(machine(), flush=True)
    missed = 0
    for name in options.sections or SECTIONS:
        setting = Setting(**{field.name: getattr(options, field.name) for field in fields(Setting)})
        try:
            table = markdown(SECTIONS[name](setting))
        except Unavailable as reason:
            print(f"\n{name}: skipped, {reason}", flush=True)
            continue
        print(f"\n{name}\n{table}", flush=True)
        missed += table.count(MISSED)
        if options.write:
            rewrite(page_of(name), name, f"{table}\n\n{setting.caption()}")
    if missed:
        print(f"\nTargets missed: {missed}")


if __name__ == "__main__":
    sys.stdout.reconfigure(errors="replace")  # a Windows pipe has no "≥"
    main()
