"""The counts that Aksenov, Alistarh and Korhonen report, and the bounds that they prove."""

import numpy as np
import pytest

from ldpcbp import engines
from ldpcbp.engines import infer

from . import naive


@pytest.mark.parametrize(("model", "published"), [("ising", 2_279_000), ("potts", 2_700_000)])
def test_residual_counts_on_the_grids(model, published):
    grid = getattr(engines, model)(300, rng=1)
    exact, two_threads, tiered = (
        infer(grid, norm="l1", **options)
        for options in ({"engine": "residual"}, {"queue": "multiqueue", "threads": 2}, {})
    )
    assert exact.converged and two_threads.converged and tiered.converged
    assert exact.updates == pytest.approx(published, rel=0.03)
    assert tiered.updates < 1.1 * exact.updates
    # Real threads relax as much as the machine's load makes them; in lockstep they do not.
    assert infer(grid, norm="l1", simulated_workers=2).updates < 1.02 * exact.updates


def test_exact_residual_crosses_each_edge_of_the_tree_once():
    assert infer(engines.binary_tree(100_000), "residual", norm="l1").updates == 99_999


def test_synchronous_cycles_on_potts_and_says_so():
    run = infer(engines.potts(100, rng=1), "synchronous", norm="l1")
    assert not run.converged
    assert run.residual > 1e-3


def test_more_simulated_workers_waste_more():
    grid = engines.ising(30, rng=1)
    few, many = (infer(grid, simulated_workers=p).updates for p in (2, 70))
    assert many > 1.05 * few


@pytest.mark.parametrize("queue", ["tiered", "multiqueue"])
def test_two_threads_decode_a_long_code(queue):
    rng = np.random.default_rng(1)
    checks, word = naive.random_checks(rng, 30_000), rng.integers(2, size=30_000)
    llr = (1 - 2 * (word ^ (rng.random(30_000) < 0.07))) * np.log(0.93 / 0.07)
    run = infer(engines.parity_graph(checks, llr, checks @ word % 2), threads=2, queue=queue)
    assert run.converged
    assert np.array_equal(run.assignment, word)


@pytest.mark.parametrize("queue", ["q-random", "q-adversarial"])
@pytest.mark.parametrize("q", [1, 4, 16])
def test_the_good_tree_wastes_little_whatever_its_size(queue, q):
    for height in 8, 13:
        run = infer(engines.good_case_tree(2 ** (height + 1) - 1), queue=queue, q=q)
        assert run.useful == 2 ** (height + 1) - 2
        assert (q > 4) <= run.wasted <= height * (q - 1) ** 2


@pytest.mark.parametrize("q", [4, 16])
def test_the_worst_tree_costs_q_updates_a_node(q):
    for nodes in 500, 5000:
        graph = engines.worst_case_tree(nodes)
        run = infer(graph, queue="q-adversarial", q=q)
        assert run.useful == len(graph.sizes) - 1
        assert run.updates == pytest.approx(q * run.useful, rel=0.02)


def test_the_relaxed_tree_schedule_escapes_the_worst_case():
    graph = engines.worst_case_tree(5000)
    run = infer(graph, "relaxed-tree-optimal", queue="q-adversarial", q=8)
    assert run.converged
    assert run.useful == 2 * (len(graph.sizes) - 1)
    assert run.wasted < run.useful / 4
    assert infer(graph).wasted is None
