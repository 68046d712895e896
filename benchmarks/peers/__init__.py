"""Other toolkits, timed beside us."""

import importlib

from ..report import Unavailable, error_rate, figure


def require(module):
    """Import a peer, or skip the section that needs it."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise Unavailable(f"{error.name} is not installed (see the bench extra)") from None


def header(peer):
    return "Work", peer, "ldpcbp", "Speed-up", "Its FER (errors)", "Our FER (errors)"


def comparison(work, theirs, ours):
    """Make a row from (frames a second, frame errors, frames) on each side."""
    rates = [f"{figure(side[0])} frames/s" for side in (theirs, ours)]
    errors = [error_rate(*side[1:]) for side in (theirs, ours)]
    return work, *rates, f"{figure(ours[0] / theirs[0])} x", *errors
