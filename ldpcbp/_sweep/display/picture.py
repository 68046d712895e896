"""A plot's file. Its name is checked before a sweep starts, without loading matplotlib."""

import io
from pathlib import Path
from typing import Any

from ..._base.files import PathLike, check_writable, write_atomically

RATES = {"both": "Error rate", "ber": "Bit error rate", "fer": "Frame error rate"}


def check_picture(path: PathLike) -> Path:
    """Refuse a path to which no plot can be saved."""
    target = check_writable(path)
    if target.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise ValueError(f"cannot save a plot as {target}: the name must end in .png, .svg or .pdf")
    return target


def save_picture(figure: Any, path: Path) -> None:
    """Save a figure, or the whole of which it is a part, to a path that `check_picture` gave."""
    from matplotlib import rc_context

    picture = io.BytesIO()
    with rc_context({"pdf.fonttype": 42}):  # publishers refuse the default Type 3 fonts
        figure.figure.savefig(picture, format=path.suffix[1:].lower(), dpi=300, bbox_inches="tight")
    write_atomically(path, picture.getvalue(), durable=False)
