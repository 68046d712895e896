"""Count updates on the paper's models, and write them into docs/paper.md.

python -m benchmarks.paper [SECTION ...]
"""

import argparse
import bisect
import functools
import sys

import numba
import numpy as np

import ldpcbp
from ldpcbp import channels, codes, engines
from ldpcbp.engines._queues import heaps
from ldpcbp.engines._queues.interface import pop, push
from ldpcbp.engines._schedules.options import Options

from .report import markdown, page_of, rewrite

MODELS = ("tree", "Ising", "Potts", "LDPC")
MOST_UPDATES = 130_000_000
WORKERS = {"simulated_workers": 70}

EXACT = (999_999, 2_279_000, 2_700_000, 1_464_000)
# Percent more updates than exact residual, by the number of threads.
OVERHEADS = {
    1: (0.14, 0.11, -0.01, 0.55),
    2: (0.26, 0.24, 0.37, 0.57),
    20: (2.08, 5.27, 5.87, 1.41),
    70: (5.74, 7.71, 8.53, 3.70),
}
# Multiples of exact residual's updates. None stands for a run that did not finish.
RATIOS = (
    ("synchronous", {}, (48.0, 45.0, None, 4.40)),
    ("bucket", {"max_updates": 30_000_000}, (5.11, 4.00, None, 1.67)),
    ("splash", {"depth": 2, **WORKERS}, (8.66, 5.72, 5.90, None)),
    ("splash", {"depth": 10, **WORKERS}, (16.4, 9.27, 9.01, None)),
    ("random-splash", {"depth": 2, **WORKERS}, (8.34, 5.79, 5.98, 4.09)),
    ("random-splash", {"depth": 10, **WORKERS}, (15.2, 10.2, 9.11, None)),
    ("relaxed-weight-decay", WORKERS, (1.01, 1.07, 1.05, 0.88)),
    ("relaxed-no-lookahead", WORKERS, (3.66, 1.82, 1.79, None)),
    ("relaxed-smart-splash", {"depth": 2, **WORKERS}, (2.57, 1.88, 1.89, 0.97)),
    ("relaxed-smart-splash", {"depth": 10, **WORKERS}, (5.03, 6.15, 6.33, None)),
)


@functools.cache
def instance(model):
    """Return a model at the paper's small size, and the word sent if it is a code."""
    if model == "tree":
        return engines.binary_tree(10**6), None
    if model != "LDPC":
        return getattr(engines, model.lower())(300, rng=1), None
    code, channel, rng = (
        codes.regular(30_000, 3, 6, rng=1),
        channels.BSC(0.07),
        np.random.default_rng(1),
    )
    word = code.encode(rng.integers(2, size=code.k))
    return ldpcbp.factor_graph(code, channel.llr(channel.transmit(word, rng=rng))), word


@functools.cache
def count(model, engine, **options):
    """Return the updates to convergence, or None."""
    graph, word = instance(model)
    settings = {"tol": 1e-5 if word is None else 1e-2, "max_updates": MOST_UPDATES, **options}
    run = engines.infer(graph, engine, norm="l1", rng=1, **settings)
    print(model, engine, options, run, file=sys.stderr)
    if run.converged and word is not None and (run.assignment != word).any():
        raise RuntimeError(f"{engine} {options} converged on a word that was not sent")
    return run.updates if run.converged else None


def multiple(model, engine, **options):
    updates = count(model, engine, **options)
    return updates and updates / count(model, "residual")


def label(engine, options):
    return f"`{engine}`" + (f", depth {options['depth']}" if "depth" in options else "")


def exact():
    yield "Model", "Ours", "Paper", "Difference"
    for model, theirs in zip(MODELS, EXACT, strict=True):
        ours = count(model, "residual")
        yield model, f"{ours:,}", f"{theirs:,}", f"{ours / theirs - 1:+.1%}"


def relaxation():
    yield "Workers", *MODELS
    for workers, published in OVERHEADS.items():
        real = workers <= 2
        options = {"queue": "multiqueue", "threads" if real else "simulated_workers": workers}
        cells = (
            f"{multiple(model, 'relaxed-residual', **options) - 1:+.2%} ({theirs:+.2f}%)"
            for model, theirs in zip(MODELS, published, strict=True)
        )
        yield f"{workers}, {'real' if real else 'simulated'}", *cells


def ratios():
    def shown(value):
        return "none" if value is None else f"{value:.2f}"

    yield "Engine", *MODELS
    for engine, options, published in RATIOS:
        cells = (
            f"{shown(multiple(model, engine, **options))} ({shown(theirs)})"
            for model, theirs in zip(MODELS, published, strict=True)
        )
        yield label(engine, options), *cells


def moderate():
    yield "Engine", "Ours", "Paper"
    grid, baseline = engines.ising(1000, rng=1), 25.3  # the paper's exact residual, in millions
    for engine, options, published in (RATIOS[row] for row in (0, 1, 2, 3, -1)):
        run = engines.infer(grid, engine, norm="l1", rng=1, **options | {"max_updates": 2 * 10**9})
        ours = f"{run.updates / 1e6:,.0f} M" if run.converged else "none"
        yield label(engine, options), ours, f"{published[1] * baseline:,.0f} M"


@numba.njit
def _fill_and_pop(queue, tasks, order):
    for task in range(tasks):
        push(queue, task, float(tasks - task))
    for turn in range(len(order)):
        order[turn] = pop(queue)


def rank_errors(build, options, pops):
    """Return, for each pop from a full queue, how many more urgent tasks it passed over."""
    queue, order = build(2 * pops, 0.0, options), np.empty(pops, np.intp)
    queue.clear(1)
    _fill_and_pop(queue.views[0], 2 * pops, order)
    passed_over, unseen, errors = [], 0, []
    for task in order.tolist():
        passed_over.extend(range(unseen, task + 1))
        unseen = max(unseen, task + 1)
        errors.append(bisect.bisect_left(passed_over, task))
        del passed_over[errors[-1]]
    return np.array(errors)


def ranks():
    yield "Heaps m", "5m/6 - 1 + 1/(6m)", "Two choices", "One choice, early", "One choice, late"
    for size in 4, 8, 32, 280:
        two = rank_errors(heaps.multiqueue, Options(queues_per_thread=size), 10**6)
        one = rank_errors(heaps.one_choice, Options(threads=size), 10**6)
        means = (
            5 * size / 6 - 1 + 1 / (6 * size),
            two[10**5 :].mean(),
            one[: 10**4].mean(),
            one[-(10**5) :].mean(),
        )
        yield str(size), *(f"{mean:,.2f}" for mean in means)


def theory():
    yield (
        "Tree",
        "n",
        "q",
        "Wasted, random",
        "Wasted, adversary",
        "Adversary's / H q²",
        "Adversary's / q n",
    )
    for name, build in ("good", engines.good_case_tree), ("worst", engines.worst_case_tree):
        for nodes in 2**13 - 1, 2**17 - 1:
            graph = build(nodes)
            n = len(graph.sizes)
            height = nodes.bit_length() - 1 if name == "good" else 2 * round((n / 2) ** 0.5) - 1
            for q in 8, 32:
                chance, worst = (
                    engines.infer(graph, queue=kind, q=q).wasted
                    for kind in ("q-random", "q-adversarial")
                )
                counts = (f"{value:,}" for value in (n, q, chance, worst))
                yield name, *counts, f"{worst / (height * q * q):.3f}", f"{worst / (q * n):.4f}"


def seeds():
    yield "Model", "Threads", "Converged", "Mean multiple", "Largest multiple"
    for model in engines.ising, engines.potts:
        runs = {1: [], 2: []}
        for seed in range(20):
            graph = model(300, rng=seed)
            baseline = engines.infer(graph, "residual", norm="l1")
            for threads, results in runs.items():
                run = engines.infer(graph, threads=threads, norm="l1")
                results.append((run.converged, run.updates / baseline.updates))
            print(model.__name__, seed, baseline, run, file=sys.stderr)
        for threads, results in runs.items():
            converged, multiples = np.transpose(results)
            cells = (
                f"{converged.sum():.0f} of 20",
                f"{multiples.mean():.3f}",
                f"{multiples.max():.3f}",
            )
            yield model.__name__.title(), str(threads), *cells


SECTIONS = {
    section.__name__: section
    for section in (exact, relaxation, ratios, moderate, ranks, theory, seeds)
}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"of {', '.join(SECTIONS)}")
    chosen = parser.parse_args().sections or list(SECTIONS)
    if unknown := set(chosen) - set(SECTIONS):
        parser.error(f"unknown section {unknown.pop()!r}")
    for name in chosen:
        table = markdown(SECTIONS[name]())
        print(table, end="\n\n", flush=True)
        rewrite(page_of(name), name, table)


if __name__ == "__main__":
    main()
