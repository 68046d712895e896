"""`ldpcbp infer`."""

import json
import math
import os
import warnings
from typing import Annotated, Any

from typer import Option

from . import model_options as shared
from .options import Json

_VARIABLES_SHOWN, _STATES_SHOWN = 20, 12


def infer(
    model: shared.ModelSpec,
    evidence: shared.Evidence = None,
    engine: Annotated[
        str, Option(help="The schedule, such as residual or synchronous.")
    ] = "relaxed-residual",
    threads: Annotated[int, Option(help="Threads on the graph; above 1, runs vary.")] = 1,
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
    out: Annotated[
        str | None, Option(metavar="FILE", help="Write the marginals as a UAI MAR file.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Find the marginals and log Z of a model by belief propagation."""
    from .. import engines
    from .._base.files import check_writable
    from .._models import get_model

    if out is not None and (target := check_writable(out)).exists():
        for source in filter(os.path.exists, [model, evidence or model]):
            if target.samefile(source):
                raise ValueError(f"--out would overwrite {source}")
    graph, word = get_model(model, evidence, seed)
    settings: dict[str, Any] = {"rule": rule, "tol": tol, "norm": norm, "damping": damping}
    settings |= {"max_updates": max_updates, "queue": queue, "q": q, "depth": depth}
    settings |= {"queues_per_thread": queues_per_thread, "low_p": low_p}
    run = engines.infer(graph, engine, threads=threads, rng=seed, **settings)
    if not run.converged:
        warnings.warn(
            f"{engine} did not converge; try --damping 0.5 or another --engine", stacklevel=1
        )
    if out is not None:
        engines.save_marginals(graph, run.marginals, out)
    wrong_bits = None if word is None else int((run.assignment != word).sum())
    summary = {
        "model": model,
        "variables": len(graph.sizes),
        "factors": len(graph.factors),
        "observed": len(graph.evidence),
        "engine": engine,
        "threads": threads,
        "converged": bool(run.converged),
        "residual": _finite(run.residual),
        "updates": int(run.updates),
        "wasted": run.wasted,
        "seconds": run.seconds,
        "log_z": _finite(run.log_z),
        "recovered": None if word is None else not wrong_bits,
        "wrong_bits": wrong_bits,
    }
    if as_json:
        results = {"marginals": run.marginals.tolist(), "assignment": run.assignment.tolist()}
        print(json.dumps(summary | results))
    else:
        _print_run(summary, run, graph.sizes)


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def _print_run(summary: dict[str, Any], run: Any, sizes: Any) -> None:
    for name, value in summary.items():
        if isinstance(value, bool):
            value = "yes" if value else "no"
        elif isinstance(value, int):
            value = f"{value:,}"
        elif isinstance(value, float):
            value = f"{value:.{10 if name == 'log_z' else 3}g}"
        if value is not None:
            print(f"{name.replace('_z', ' Z').replace('_', ' '):12}{value}")
    print("\nvariable  likeliest  marginal")
    for variable, size in enumerate(sizes[:_VARIABLES_SHOWN]):
        cells = [f"{p:.6f}" for p in run.marginals[variable, : min(size, _STATES_SHOWN)]]
        cells += ["..."] * int(size > _STATES_SHOWN)
        print(f"{variable:8}  {run.assignment[variable]:9} ", *cells)
    if len(sizes) > _VARIABLES_SHOWN:
        print(f"... and {len(sizes) - _VARIABLES_SHOWN:,} more; --out or --json gives them all")
