"""`ldpcbp compare`."""

import dataclasses
import json
from typing import Annotated, Any

from typer import Option

from . import model_options as shared
from .options import Json

_HEADINGS = ("engine", "threads", "seconds", "speed-up", "updates", "ratio", "")


def compare(
    model: shared.ModelSpec,
    evidence: shared.Evidence = None,
    observe: shared.Observe = None,
    engine: Annotated[
        list[str] | None,
        Option(
            help="Repeat it, or list names with commas; all is every engine that takes a loopy "
            "graph. Default: residual, relaxed-residual, relaxed-smart-splash, synchronous."
        ),
    ] = None,
    threads: Annotated[
        list[str] | None,
        Option(
            metavar="LIST",
            help="Such as 1,2,70. Counts above the cores are simulated. Default: 1 and all cores.",
        ),
    ] = None,
    rule: shared.Rule = "sum-product",
    tol: shared.Tol = 1e-5,
    norm: shared.Norm = "l2",
    damping: shared.Damping = 0.0,
    max_updates: shared.MaxUpdates = None,
    queue: shared.Queue = None,
    queues_per_thread: shared.QueuesPerThread = None,
    q: shared.Q = None,
    depth: shared.Depth = None,
    low_p: shared.LowP = None,
    seed: shared.Seed = 0,
    plot: Annotated[
        str | None, Option(metavar="FILE", help="Save a plot as .png, .svg or .pdf.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Time engines and count their updates on one model.

    Speed-ups and update ratios are to the first row.
    """
    from .. import engines
    from .._base.checks import usable_cores
    from .._models import get_model
    from .._sweep.display.picture import check_picture

    picture = None if plot is None else check_picture(plot)
    names, counts = _engine_names(engine), _counts(threads) if threads else [1, usable_cores()]
    graph, word = get_model(model, evidence, seed, observe)
    settings: dict[str, Any] = {"rule": rule, "tol": tol, "norm": norm, "damping": damping}
    settings |= {"max_updates": max_updates, "queue": queue, "q": q, "depth": depth}
    settings |= {"queues_per_thread": queues_per_thread, "low_p": low_p}
    lines = [_line(_HEADINGS)]

    def show(trial: Any) -> None:
        print(*lines, _line(_cells(trial)), sep="\n", flush=True)
        lines.clear()

    trials = engines.compare(
        graph, names, counts, truth=word, rng=seed, on_trial=None if as_json else show, **settings
    )
    if as_json:
        print(json.dumps([dataclasses.asdict(trial) for trial in trials], indent=2))
    if picture:
        from .._sweep.display.picture import save_picture
        from ..engines._compare_plot import plot_trials

        save_picture(plot_trials(trials, model), picture)


def _words(given: list[str]) -> list[str]:
    return " ".join(given).replace(",", " ").split()


def _engine_names(given: list[str] | None) -> list[str]:
    from ..engines._catalog import ENGINES, TREE_ENGINES
    from ..engines._compare import DEFAULT_ENGINES

    every = ["residual", *(name for name in ENGINES if name not in (*TREE_ENGINES, "flooding"))]
    words = _words(given) if given else DEFAULT_ENGINES
    return [name for word in words for name in (every if word == "all" else [word])]


def _counts(given: list[str]) -> list[int]:
    try:
        return [int(word) for word in _words(given)]
    except ValueError:
        raise ValueError(f"--threads takes a list such as 1,2; got {' '.join(given)!r}") from None


def _cells(trial: Any) -> tuple[str, ...]:
    notes = [
        *([trial.queue] if trial.queue else []),
        *(["simulated"] if trial.simulated else []),
        *(["more threads than cores"] if trial.seconds is None and not trial.simulated else []),
        *([] if trial.converged else ["NOT CONVERGED"]),
        *{None: [], True: ["word recovered"], False: ["WORD NOT RECOVERED"]}[trial.recovered],
    ]
    seconds, speedup, ratio = (
        "-" if value is None else f"{value:.{places}f}"
        for value, places in ((trial.seconds, 3), (trial.speedup, 2), (trial.update_ratio, 3))
    )
    return (
        trial.engine,
        str(trial.threads),
        seconds,
        speedup,
        f"{trial.updates:,}",
        ratio,
        ", ".join(notes),
    )


def _line(cells: tuple[str, ...]) -> str:
    return "{:21}{:>7} {:>9} {:>9} {:>14} {:>8}  {}".format(*cells).rstrip()
