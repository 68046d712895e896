"""Every engine against brute force and plain belief propagation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ldpcbp import engines
from ldpcbp.engines import FactorGraph, Parity, infer

from . import naive
from .schedules import LOOPY_ENGINES, every_engine, every_loopy_engine

CHECKS = [
    [1, 1, 1, 0, 0, 0, 0],
    [0, 0, 1, 1, 1, 0, 0],
    [0, 0, 1, 0, 0, 1, 0],
    [0, 0, 0, 0, 0, 1, 0],
]


def trees(seed):
    """Models for each of the three rules."""
    rng = np.random.default_rng(seed)
    yield naive.random_tree(rng)
    yield naive.random_tree(rng, decades=300)
    yield naive.random_tree(rng, largest=2, arity=2, zeros=0, decades=3)
    yield naive.random_tree(rng, largest=2, arity=2, decades=40)
    coded = engines.parity_graph(CHECKS, rng.normal(0, 3, 7), rng.integers(2, size=4))
    yield coded
    yield engines.parity_graph(CHECKS[:2], rng.normal(0, 3, 7), rng.integers(2, size=2))
    yield FactorGraph([2] * 7 + [3], [*coded.factors, ((7, 0), rng.random((3, 2)))])


@every_engine
@pytest.mark.parametrize("threads", [1, 2])
def test_trees_are_exact(engine, threads):
    for seed in range(6):
        for graph in trees(seed):
            run, exact = infer(graph, engine, threads=threads), naive.brute_force(graph)
            assert run.converged
            assert_allclose(run.marginals, exact.marginals, atol=1e-5)
            assert run.log_z == pytest.approx(exact.log_z, abs=1e-6)
            for belief, expected in zip(run.factor_beliefs, exact.factor_beliefs, strict=True):
                assert_allclose(belief, expected, atol=1e-5)


@every_engine
def test_max_product_finds_the_likeliest_state_of_a_tree(engine):
    for seed in range(4):
        for graph in trees(seed):
            run, joint = infer(graph, engine, rule="max-product"), naive.log_joint(graph)
            assert_allclose(run.marginals, naive.brute_force(graph, "max").marginals, atol=1e-5)
            assert joint[tuple(run.assignment)] == pytest.approx(joint.max())
            assert run.log_z is None


def test_tied_states_are_chosen_consistently():
    differ = [((0, 1), 1 - np.eye(2)), ((1, 2, 3), Parity(3, odd=True)), ((4, 3), [[0, 1], [1, 0]])]
    graph = FactorGraph([2] * 5, differ)
    assert naive.log_joint(graph)[tuple(infer(graph, rule="max-product").assignment)] == 0


@pytest.fixture(scope="module")
def loopy():
    rng = np.random.default_rng(5)
    coded = engines.parity_graph(naive.random_checks(rng, 12), rng.normal(0, 0.8, 12))
    graphs = naive.weak_loops(rng), naive.weak_loops(rng, states=2), coded
    return [(graph, naive.plain_bp(graph, 25)) for graph in graphs]


@every_loopy_engine
@pytest.mark.parametrize(
    "options", [{}, {"threads": 2}, {"damping": 0.5, "norm": "l1"}, {"norm": "llr"}], ids=str
)
def test_weak_loops_reach_the_one_fixed_point(engine, options, loopy):
    for graph, expected in loopy:
        run = infer(graph, engine, tol=1e-10, **options)
        assert run.converged
        assert_allclose(run.marginals, expected, atol=1e-8)


def test_each_kind_of_model_gets_its_fast_rule(loopy):
    rules = [type(infer(graph)._rule).__name__ for graph, _ in loopy]
    assert rules == ["TableRule", "BinaryRule", "ParityRule"]
    assert type(infer(engines.binary_tree(9))._rule).__name__ == "BinaryRule"


@pytest.mark.parametrize("rule", ["sum-product", "max-product"])
def test_rounds_match_plain_bp_step_by_step(rule, loopy):
    for graph, _ in loopy:
        together, in_turn = naive.PlainBP(graph, rule), naive.PlainBP(graph, rule)
        for rounds in 1, 2, 3:
            together.send(together.keys)
            for factor in range(len(graph.factors)):
                in_turn.send([key for key in in_turn.keys if key[0] == factor])
            for engine, plain in ("synchronous", together), ("layered", in_turn):
                run = infer(graph, engine, rule=rule, tol=0, max_updates=rounds * len(plain.keys))
                assert_allclose(run.marginals, plain.marginals(), atol=1e-12)


@pytest.mark.parametrize("engine", ["residual", "weight-decay"])
def test_exact_engines_send_the_most_urgent_message(engine):
    rng = np.random.default_rng(2)
    coded = engines.parity_graph(naive.random_checks(rng, 8), rng.normal(1, 2, 8))
    for graph in engines.ising(2, rng=3), naive.weak_loops(rng, 5), coded:
        plain = naive.PlainBP(graph)
        divisors = dict.fromkeys(plain.keys, 1)
        for _ in range(len(plain.keys) + 4):
            key = max(plain.keys, key=lambda key: plain.residual(key) / divisors[key])
            plain.send([key])
            divisors[key] += engine == "weight-decay"
        run = infer(graph, engine, tol=0, max_updates=len(plain.keys) + 4)
        assert_allclose(run.marginals, plain.marginals(), atol=1e-12)
        assert run.residual == pytest.approx(max(map(plain.residual, plain.keys)))


def test_a_parity_factor_equals_its_table_and_the_papers_mask_node():
    rng = np.random.default_rng(3)
    graph = engines.parity_graph(naive.random_checks(rng, 12), rng.normal(1, 1, 12))
    tabled = FactorGraph(graph.sizes, [(scope, np.asarray(t)) for scope, t in graph.factors])
    sizes, factors = [2] * 12, graph.factors[:12]
    for scope, check in graph.factors[12:]:
        masks = np.indices(check.shape).reshape(len(scope), -1)
        factors.append(((len(sizes),), np.ravel(check)))
        factors += [((v, len(sizes)), [1 - bit, bit]) for v, bit in zip(scope, masks, strict=True)]
        sizes.append(masks.shape[1])
    expected = infer(graph, "layered", tol=1e-12)
    for same in tabled, FactorGraph(sizes, factors):
        run = infer(same, "layered", tol=1e-12)
        assert_allclose(run.marginals[:12, :2], expected.marginals, atol=1e-9)
        assert run.log_z == pytest.approx(expected.log_z)


def test_no_engine_is_another_under_a_new_name():
    grid, names = engines.ising(8, rng=1), set(LOOPY_ENGINES) - {"flooding"}
    assert len({infer(grid, name).marginals.tobytes() for name in names}) == len(names)
    tree = engines.worst_case_tree(500)
    exact, relaxed = (
        [infer(tree, name, max_updates=n).marginals.tobytes() for n in range(300, 900, 50)]
        for name in ("tree-optimal", "relaxed-tree-optimal")
    )
    assert exact != relaxed


@pytest.mark.parametrize("engine", ["tree-optimal", "relaxed-tree-optimal"])
def test_tree_schedules_send_each_message_once_and_refuse_a_cycle(engine):
    for threads in 1, 4:
        assert infer(engines.binary_tree(20_000), engine, threads=threads).updates == 2 * 19_999
    with pytest.raises(ValueError, match="has a cycle"):
        infer(engines.ising(2, rng=1), engine)


def test_variables_in_random_order_are_renumbered_for_locality():
    grid, rng = engines.ising(150, rng=1), np.random.default_rng(1)
    count, names = len(grid.sizes), rng.permutation(len(grid.sizes))
    nodes, edges = np.empty((count, 2)), grid._factors.variables[count:].reshape(-1, 2)
    nodes[names] = grid._factors.entries[: 2 * count].reshape(-1, 2)
    tables = grid._factors.entries[2 * count :].reshape(-1, 2, 2)
    run = infer(engines.pairwise_mrf(nodes, names[edges], tables), tol=1e-9)
    expected = infer(grid, tol=1e-9)
    assert_allclose(run.marginals[names], expected.marginals, atol=1e-6)
    assert run.log_z == pytest.approx(expected.log_z)
    back = run._rule.wiring.links["back"].astype(int)
    assert np.abs(back - np.arange(len(back))).max() < len(back) / 20
