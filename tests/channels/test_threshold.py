import numpy as np
import pytest
from scipy import sparse, special, stats

from ldpcbp import channels, codes
from ldpcbp.channels._densities import ADD, AT_BIT, AT_CHECK, COPY, Grid, run_steps

# The rate 1/2 AR4JA protograph. Its second column is not sent.
AR4JA = np.array([[1, 2, 0, 0, 0], [0, 3, 1, 1, 1], [0, 1, 2, 2, 1]])


def lift(base, size=7):
    shifts = np.random.default_rng(1).permuted(np.tile(np.arange(size), (*base.shape, 1)), axis=2)
    eye = np.eye(size, dtype=int)
    return np.block(
        [
            [
                sum((np.roll(eye, s, axis=1) for s in shifts[i, j, :edges]), 0 * eye)
                for j, edges in enumerate(row)
            ]
            for i, row in enumerate(base)
        ]
    )


def erasures_left(matrix, erased, iterations):
    """Erasure decoding on a 0/1 protograph, one probability to an edge."""
    edges = list(zip(*np.nonzero(matrix), strict=True))
    to_bit = dict.fromkeys(edges, 1.0)
    for _ in range(iterations):
        to_check = {
            (r, c): erased * np.prod([to_bit[e] for e in edges if e[1] == c and e[0] != r])
            for r, c in edges
        }
        to_bit = {
            (r, c): 1 - np.prod([1 - to_check[e] for e in edges if e[0] == r and e[1] != c])
            for r, c in edges
        }
    columns = range(matrix.shape[1])
    return np.mean([erased * np.prod([to_bit[e] for e in edges if e[1] == c]) for c in columns])


@pytest.mark.parametrize(
    ("degrees", "bec", "bsc", "sigma"),
    [((3, 6), 0.42944, 0.084, 0.881), ((4, 8), 0.38345, 0.076, 0.838)],
)
def test_regular_thresholds_are_richardson_and_urbankes(degrees, bec, bsc, sigma):
    assert round(channels.threshold("bec", degrees).x, 5) == bec
    assert bsc <= channels.threshold("bsc", degrees).x < bsc + 0.001  # printed cut, not rounded
    found = channels.threshold("awgn", degrees)
    assert round(found.channel.sigma, 3) == sigma
    assert channels.AWGN.from_ebn0(found.x, 0.5).sigma == pytest.approx(found.channel.sigma)


def test_an_irregular_erasure_threshold_matches_its_closed_form():
    bits, checks = {2: 0.3, 3: 0.3, 11: 0.4}, {6: 0.25, 7: 0.75}
    x = np.linspace(1e-6, 1, 200_000)
    y = 1 - sum(share * (1 - x) ** (degree - 1) for degree, share in checks.items())
    exact = np.min(x / sum(share * y ** (degree - 1) for degree, share in bits.items()))
    assert channels.threshold("bec", (bits, checks)).x == pytest.approx(exact, abs=1e-5)


def test_an_optimised_irregular_threshold():
    pair = {2: 0.38354, 3: 0.04237, 4: 0.57409}, {5: 0.24123, 6: 0.75877}
    assert channels.threshold("awgn", pair).channel.sigma == pytest.approx(0.9114, abs=3e-4)


def test_cycle_codes_stop_at_their_stability_bound():
    assert channels.threshold("bec", (2, 4)).x == pytest.approx(1 / 3, rel=3e-4)
    sigma = channels.threshold("awgn", (2, 4)).channel.sigma
    assert sigma == pytest.approx((2 * np.log(3)) ** -0.5, rel=3e-4)


def test_a_matrix_stands_for_its_degrees_or_its_protograph():
    regular = channels.threshold("bec", lift(np.array([[3, 3]])))
    assert (regular.ensemble, round(regular.x, 5)) == ("(3,6) regular", 0.42944)
    assert channels.threshold("bec", [[3, 3]]) == regular
    base = np.array([[1, 2, 1, 0], [2, 1, 1, 3]])
    lifted = channels.threshold("bec", lift(base))
    assert lifted.ensemble == "protograph"
    assert lifted.x == pytest.approx(channels.threshold("bec", base).x, abs=1e-5)


def test_punctured_columns_count_as_erased():
    code = codes.Code(lift(AR4JA)).puncture(range(7, 14))
    assert channels.threshold("bec", code).x == pytest.approx(0.4387, abs=1e-4)
    # Which bits of a regular code are punctured or shortened matters little, only how many.
    code = codes.regular(1000, 3, 6, rng=1)
    punctured = channels.threshold("bec", code.puncture(range(100))).x
    assert 0.1 + 0.9 * punctured == pytest.approx(0.42944, abs=1e-5)
    shortened = channels.threshold("bec", code.shorten(code.message_columns[:100])).x
    assert 0.9 * shortened == pytest.approx(0.42944, abs=1e-5)


@pytest.mark.parametrize("spec", ["5g:7000,3500", "5g:20000,1000", "5g:9000,7000"])
def test_a_long_rate_matched_code_fails_near_its_threshold(spec):
    code = codes.get(spec)
    found = channels.threshold("bec", code)
    assert found.ensemble == "protograph"
    matrix, rng = code.H.astype(int), np.random.default_rng(1)

    def peeled(p):
        erased = np.ones(matrix.shape[1], bool)
        erased[np.r_[code.sent_columns[rng.random(code.n) > p], code.shortened]] = False
        while (solved := erased & (matrix.T @ (matrix @ erased == 1) > 0)).any():
            erased &= ~solved
        return not erased.any()

    assert peeled(found.x - 0.02) and not peeled(found.x + 0.02)


def test_a_matrix_with_no_structure_stands_for_its_degree_distribution():
    rng = np.random.default_rng(3)
    matrix = np.zeros((150, 400), int)
    for column in range(400):
        matrix[rng.choice(150, 3 + (column % 7 == 0), replace=False), column] = 1
    pair = [
        {int(d): d * count / matrix.sum() for d, count in enumerate(np.bincount(w)) if d and count}
        for w in (matrix.sum(axis=0), matrix.sum(axis=1))
    ]
    found = channels.threshold("bec", sparse.csc_array(matrix))
    assert found.ensemble == "degree distribution"
    assert found.x == pytest.approx(channels.threshold("bec", pair).x, abs=1e-5)


def test_erasure_evolution_matches_the_edge_by_edge_recursion():
    base = (np.random.default_rng(2).random((4, 9)) < 0.6).astype(int)
    found = channels.density_evolution(channels.BEC(0.3), base, iterations=4)
    assert found == pytest.approx([erasures_left(base, 0.3, i) for i in range(5)])


def test_gaussian_evolution_matches_sampled_messages():
    rng, sigma, size = np.random.default_rng(4), 0.85, 400_000
    found = channels.density_evolution(channels.AWGN(sigma), (3, 6), iterations=3)
    assert found[0] == pytest.approx(stats.norm.sf(1 / sigma), abs=3e-4)
    to_bit = np.zeros(size)
    for expected in found[1:]:
        llr = rng.normal(2 / sigma**2, 2 / sigma, size)
        to_check = llr + rng.choice(to_bit, (2, size)).sum(axis=0)
        to_bit = 2 * np.arctanh(rng.choice(np.tanh(to_check / 2), (5, size)).prod(axis=0))
        errors = llr + rng.choice(to_bit, (3, size)).sum(axis=0) < 0
        assert errors.mean() == pytest.approx(expected, abs=1.5e-3)


def test_the_kernel_matches_plain_sums():
    grid = Grid(9)
    slots = np.random.default_rng(5).dirichlet(np.ones(9), 5)
    at_bit, at_check = np.einsum("i,j,oijk->ok", slots[0], slots[1], grid.products)
    steps = np.array([[AT_BIT, 2, 0, 1], [AT_CHECK, 3, 0, 1], [COPY, 4, 2, 2], [ADD, 4, 3, 3]])
    run_steps(steps, np.array([1, 1, 0.25, 0.75]), grid.products, slots)
    assert slots[2:] == pytest.approx(np.array([at_bit, at_check, at_bit / 4 + 0.75 * at_check]))
    # Between them, the two kinds of node neither make nor lose information.
    crossover = (1 - np.sqrt(1 - grid.bhattacharyya**2)) / 2
    entropies = slots @ (special.entr(crossover) + special.entr(1 - crossover))
    assert entropies[2:4].sum() == pytest.approx(entropies[:2].sum())


@pytest.mark.parametrize(
    ("ensemble", "cause"),
    [
        (({1: 0.1, 3: 0.9}, {8: 1}), "no threshold.*weight 1"),
        ([[3, 3, 0]], "no threshold.*weight 0"),
        (({3: 0.5}, 6), "sum to 1, got 0.5"),
        ((6, 3), "rate must lie between 0 and 1"),
        ((3, 10**9), "at most 10,000"),
        ([[1, -1, 1]], "matrix entry"),
        ([[0, 0]], "no checks"),
        ([1, 2, 3], "shape"),
    ],
)
def test_an_ensemble_with_no_threshold_is_refused_by_cause(ensemble, cause):
    with pytest.raises(ValueError, match=cause):
        channels.threshold("bsc", ensemble)


def test_shannon_limits():
    assert channels.shannon_limit("bec", 0.75) == 0.25
    p = channels.shannon_limit("bsc", 0.75)
    assert (special.entr(p) + special.entr(1 - p)) / np.log(2) == pytest.approx(0.25)
    assert channels.shannon_limit("awgn", 0.5) == pytest.approx(0.187, abs=5e-4)
    assert channels.shannon_limit("awgn", 1e-5) == pytest.approx(-1.592, abs=1e-3)
    assert [channels.shannon_limit(name, 1) for name in ("bsc", "awgn")] == [0, np.inf]
    with pytest.raises(ValueError, match="above 0"):
        channels.shannon_limit("awgn", 0)
