"""The value of `--points`: numbers and inclusive ranges."""

import math
import re
from decimal import Decimal

_EXAMPLE = "give a list such as 0.05,0.06 or a range START:STOP:STEP such as 1:3:0.5"


def _number(text: str) -> Decimal:
    if not re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,3})?", text, re.IGNORECASE):
        raise ValueError(f"--points: {text!r} is not a number; {_EXAMPLE}")
    return Decimal(text)


def _range(text: str, room: int) -> list[Decimal]:
    ends = [_number(part) for part in text.split(":")]
    if len(ends) != 3:
        raise ValueError(f"--points: {text!r} is not START:STOP:STEP")
    start, stop, step = ends
    if not step or (step < 0 and stop > start):
        raise ValueError(f"--points: steps of {step} never lead from {start} to {stop}")
    step = abs(step).copy_sign(stop - start)
    steps = (stop - start) / step
    if steps < 1 and start != stop:  # most likely START:STEP:STOP, as MATLAB has it
        raise ValueError(f"--points: the step in {text!r} is longer than the range; {_EXAMPLE}")
    if steps >= room:
        raise ValueError(f"--points: {text!r} makes too many points")
    return [start + index * step for index in range(math.floor(steps) + 1)]


def parse_points(text: str, limit: int) -> list[float]:
    """Return the points in decimal arithmetic, so that a range neither drifts nor loses its end."""
    text = re.sub(r"\s*:\s*", ":", text.replace("\u2212", "-")).strip(" []")
    if re.search(r"\d,0\d", text):
        raise ValueError(f"--points: write decimals with a point, not a comma, in {text!r}")
    points: list[Decimal] = []
    for item in filter(None, re.split(r"[,;\s]+", text)):
        points += _range(item, limit - len(points)) if ":" in item else [_number(item)]
    if not points:
        raise ValueError(f"--points is empty; {_EXAMPLE}")
    return [float(point) for point in points]
