"""The Shannon limit: the worst channel whose capacity still reaches a given rate."""

from .._base import checks
from ._channel import AWGN, BSC


def shannon_limit(name: str, rate: float) -> float:
    """Return the point where the capacity of "bsc", "bec" or "awgn" equals `rate`.

    The unit is a sweep's: a probability, or Eb/N0 in dB with BPSK (infinite at rate 1).

    >>> from ldpcbp import channels
    >>> [round(channels.shannon_limit(name, 0.5), 3) for name in ("bsc", "bec", "awgn")]
    [0.11, 0.5, 0.187]
    """
    from scipy.optimize import brentq

    checks.choice("channel", name, ("bsc", "bec", "awgn"))
    if checks.real("rate", rate, 0, 1) == 0:
        raise ValueError("rate must be above 0, got 0")
    if name == "bec":
        return 1.0 - rate
    if name == "bsc":
        return brentq(lambda p: BSC(p).capacity - rate, 0, 0.5, xtol=1e-15)
    if rate == 1:
        return float("inf")
    return brentq(lambda db: AWGN.from_ebn0(db, rate).capacity - rate, -2, 30)
