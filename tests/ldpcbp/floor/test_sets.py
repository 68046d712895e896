"""The search for trapping sets, and their ranking."""

import collections
import itertools
import json
import pickle

import numpy as np
import pytest

import ldpcbp
from ldpcbp import codes
from ldpcbp._floor.graph import TannerGraph
from ldpcbp._floor.growth import absorbing_sets
from ldpcbp._floor.search import given_sets
from ldpcbp._floor.trapped import TrapFinder

from .naive import CODE, DECODER, P, every_pattern, failing_checks


def grown(code):
    """Every rotation of every set that the graph alone leads to."""
    graph = TannerGraph(code)
    sets = absorbing_sets(graph, 1, np.random.default_rng(0), lambda done: True)
    turned = (row for step in range(graph.order) for row in graph.rotate(sets, step))
    return {frozenset(row[row < graph.blank].tolist()) for row in turned}


def test_growth_finds_the_absorbing_sets_that_brute_force_does():
    H, expected = CODE.H.toarray().astype(int), set()
    for bits in (c for size in range(1, 6) for c in itertools.combinations(range(18), size)):
        part = H[:, bits]
        connected = np.linalg.matrix_power(part.T @ part, len(bits)).all()
        if connected and (2 * (part.sum(axis=1) % 2) @ part <= 3).all():
            expected.add(frozenset(bits))
    assert len(expected) > 100
    assert {bits for bits in grown(CODE) if len(bits) <= 5} == expected


def test_growth_finds_all_the_known_sets_of_the_tanner_code():
    shifts = np.outer([1, 5, 25], [1, 2, 4, 8, 16]) % 31
    blocks = [[np.roll(np.eye(31, dtype=int), shift, axis=1) for shift in row] for row in shifts]
    H = np.block(blocks)
    found = collections.Counter(
        (len(bits), (H[:, list(bits)].sum(axis=1) % 2).sum())
        for bits in grown(codes.Code(H))
        if len(bits) <= 8
    )
    assert (found[5, 3], found[8, 2]) == (155, 465)


def test_shortened_bits_are_in_no_set():
    assert {bit for bits in grown(CODE.shorten([4])) for bit in bits} == set(range(18)) - {4}


def test_rotations_are_one_orbit_and_other_shifts_are_not():
    graph = TannerGraph(CODE)
    assert len(given_sets([[0, 1, 9], [8, 0, 17], [3, 4, 12]], graph)) == 1
    assert len(given_sets([[0, 1, 9], [0, 1, 10]], graph)) == 2


@pytest.fixture(scope="module")
def sets():
    return ldpcbp.trapping_sets(DECODER, "bsc", P, max_seconds=None, workers=1)


def test_each_set_stands_once_with_its_failing_checks_worst_orbit_first(sets):
    assert len({each.bits for each in sets}) == len(sets) > 100
    assert all(each.failing_checks == failing_checks(CODE, each.bits) for each in sets)
    orbits = [sum(s.share for s in g) for _, g in itertools.groupby(sets, lambda s: s.orbit)]
    assert len(orbits) == sets[-1].orbit + 1 and np.diff(orbits).max() < 1e-12
    assert 0.85 < sum(orbits) < 1 + 1e-9
    assert pickle.loads(pickle.dumps(sets)).classes() == sets.classes()


def test_the_share_of_codewords_is_that_of_undetected_errors(sets):
    flips, chances, wrong = every_pattern()
    likely = (wrong > 0) & (flips.sum(axis=1) <= 4)
    out = DECODER.decode(ldpcbp.channels.BSC(P).llr(flips[likely]).astype(np.float32))
    exact = chances[likely] @ out.converged / chances[likely].sum()
    assert 0.05 < exact < 0.95
    assert sum(s.share for s in sets if not s.failing_checks) == pytest.approx(exact, abs=0.05)


def test_the_command_prints_classes_and_draws_the_worst(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("ldpcbp._floor.ranking._ROUNDS", 1)
    codes.save(CODE, tmp_path / "tiny.alist")
    command = "code", "traps", tmp_path / "tiny.alist", "--engine", "layered"
    table = cli(*command, "--classes", 3, "--plot", tmp_path / "sets.svg").out.splitlines()
    assert table[1].split() == ["(a,", "b)", "found", "share"]
    assert table[5].startswith("  others")
    assert "failing check" in (tmp_path / "sets.svg").read_text()
    worst = json.loads(cli(*command, "--json", "--plot", tmp_path / "sets.pdf").out)[0]
    assert b"/Type3" not in (tmp_path / "sets.pdf").read_bytes()
    assert tuple(worst["failing_checks"]) == failing_checks(CODE, worst["bits"])


@pytest.mark.parametrize(
    ("settings", "first"),
    [
        ({"engine": "hybrid"}, "layered"),
        ({"engine": "hybrid", "effort": 0}, "layered"),
        ({"engine": "relay", "solutions": 2}, "layered (min-sum)"),
        ({"engine": "relaxed-residual", "osd": 1}, "relaxed-residual"),
        ({"engine": "splash", "depth": 3, "osd": 0}, "splash (depth 3)"),
    ],
)
def test_the_search_strikes_the_decoders_own_first_stage(settings, first):
    finder = TrapFinder(ldpcbp.Decoder(CODE, **settings), TannerGraph(CODE), workers=1)
    assert finder._first_stage.label == first
