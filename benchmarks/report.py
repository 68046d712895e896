"""Figures as Markdown tables, for the terminal and for the manual."""

import math
import os
import platform
import re
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from pathlib import Path

Row = Sequence[str]

DOCS = Path(__file__).resolve().parents[1] / "docs"
TARGET_HEADER = ("Work", "Measured", "Reference", "Result", "Target", "Verdict")
MISSED = "**missed**"
_VECTORS = {"avx512bw": ", AVX-512", "avx2": ", AVX2"}


class Unavailable(Exception):
    """A section cannot run here. The message names what is missing."""


def figure(value: float) -> str:
    """Round to three significant digits."""
    if value == 0:
        return "0"
    places = 2 - math.floor(math.log10(abs(value)))
    return f"{round(value, places):,.{max(places, 0)}f}"


def duration(seconds: float) -> str:
    for unit, size in (("s", 1.0), ("ms", 1e-3)):
        if seconds >= size:
            return f"{figure(seconds / size)} {unit}"
    return f"{figure(seconds * 1e6)} µs"


def error_rate(errors: int, frames: int) -> str:
    return f"{errors / frames:.1e} ({errors:,})" if errors else f"0 in {frames:,}"


def target(
    work: str,
    measured: str,
    reference: str,
    value: float,
    unit: str,
    *,
    at_least: float = -math.inf,
    at_most: float = math.inf,
    fault: str = "",
) -> Row:
    """Judge `value` against its bound. A run with a `fault` misses, however quick it was."""
    bound = f"≥ {at_least:,g}" if math.isfinite(at_least) else f"≤ {at_most:,g}"
    verdict = "met" if at_least <= value <= at_most else MISSED
    if fault:
        verdict = f"{MISSED}: {fault}"
    return work, measured, reference, f"{figure(value)} {unit}", f"{bound} {unit}", verdict


def markdown(rows: Iterable[Row]) -> str:
    """Lay out a table whose first row is the header."""
    header, *body = rows
    widths = [max(map(len, column)) for column in zip(header, *body, strict=True)]
    rule = ["-" * width for width in widths]
    return "\n".join(
        "| " + " | ".join(map(str.ljust, row, widths)) + " |" for row in (header, rule, *body)
    )


def machine() -> str:
    about = Path("/proc/cpuinfo")
    named = about.exists() and re.search(r"model name\s*: (.*)", about.read_text())
    processor = named[1] if named else platform.processor() or platform.machine()
    vectors = next((name for flag, name in _VECTORS.items() if named and flag in named.string), "")
    return (
        f"{processor}{vectors}, {os.cpu_count()} cores; {platform.system()}, "
        f"Python {platform.python_version()}, numba {version('numba')}."
    )


def page_of(name: str) -> Path:
    """The page of the manual that has a place for the table of this name."""
    mark = f"<!-- {name} -->"
    (page,) = (page for page in DOCS.glob("*.md") if mark in page.read_text(encoding="utf-8"))
    return page


def rewrite(page: Path, name: str, text: str) -> None:
    """Replace what stands between `<!-- name -->` and `<!-- end -->`."""
    slot = re.compile(rf"(<!-- {re.escape(name)} -->\n).*?(<!-- end -->)", re.DOTALL)
    content, found = slot.subn(lambda m: f"{m[1]}{text}\n{m[2]}", page.read_text(encoding="utf-8"))
    if found != 1:
        raise ValueError(f"{page} must have one place marked {name!r}, and has {found}")
    page.write_text(content, encoding="utf-8", newline="\n")
