"""`ldpcbp code`: look at a code, save it, and list those known by name."""

import json
import textwrap
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option, Typer

from .code_files import takes_code_files
from .floor import traps
from .options import CodeSpec, Json

app = Typer(help="Describe, convert and list codes, and find their traps.", rich_markup_mode=None)

_FORMATS = "alist, qc, mtx, pchk, dense, rows or npz"


def _describe(facts: dict[str, Any]) -> dict[str, Any]:
    def listed(counts: dict[int, int], kind: str) -> str:
        return ", ".join(f"{count} of {kind} {size}" for size, count in counts.items())

    redundant = facts["rows"] - facts["rank"]
    lines = {key: facts[key] for key in ("name", "n", "k")} | {
        "rate": f"{facts['rate']:.6g}",
        "H": f"{facts['rows']} x {facts['columns']}, {facts['ones']} ones",
        "rank": f"{facts['rank']}" + (f" ({redundant} redundant)" if redundant else ""),
        "punctured": facts["punctured"] or "",
        "shortened": facts["shortened"] or "",
        "columns": listed(facts["column_weights"], "weight"),
        "rows": listed(facts["row_weights"], "weight"),
        "girth": facts["girth"] or "no cycles",
        "cycles": listed(facts["cycles"], "length") or ("not counted" if facts["girth"] else ""),
    }
    return {label: value for label, value in lines.items() if value != ""}


@app.command()
@takes_code_files
def info(
    code: CodeSpec,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw H to this .png, .svg or .pdf file.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Print a code's size, rank, rate, degrees, girth and short cycles."""
    from .. import codes
    from .._sweep.display.picture import check_picture, save_picture

    picture = None if plot is None else check_picture(plot)
    loaded = codes.get(code)
    facts = codes.info(loaded)
    if picture:
        from ..codes._picture import as_figure

        save_picture(as_figure(loaded.H, loaded.punctured, loaded.shortened, loaded.name), picture)
    if as_json:
        print(json.dumps(facts, indent=2))
        return
    for label, value in _describe(facts).items():
        print(f"{label:<10} {value}")


@app.command()
@takes_code_files
def save(
    code: CodeSpec,
    file: Annotated[
        Path, Argument(metavar="FILE", help="Where to write it. Add .gz, .xz or .bz2 to compress.")
    ],
    format: Annotated[
        str | None,
        Option("--format", metavar="FORMAT", help=f"Write {_FORMATS}. Default: by extension."),
    ] = None,
    matrix_only: Annotated[
        bool, Option("--matrix-only", help="Save H alone, without puncturing or shortening.")
    ] = False,
) -> None:
    """Write a code to a file, or convert one file to another."""
    from .. import codes
    from ..codes._formats.access import format_to_write

    format = format_to_write(file, format)
    codes.save(codes.get(code), file, format=format, matrix_only=matrix_only)


app.command()(takes_code_files(traps))


@app.command("list")
def list_families(as_json: Json = False) -> None:
    """List the standards and constructions that a spec can name."""
    from ..codes._specs import FAMILIES

    listed = [
        {"family": name, "usage": family.usage, "example": family.example, "about": family.about}
        for name, family in FAMILIES.items()
    ]
    if as_json:
        print(json.dumps(listed, indent=2))
        return
    for entry in listed:
        print(f"{entry['usage']:<24}for example {entry['example']}")
        print(textwrap.indent(textwrap.fill(entry["about"], 76), "    "))
