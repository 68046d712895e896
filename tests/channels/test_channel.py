import pickle

import numpy as np
import pytest

from ldpcbp.channels import AWGN, BEC, BSC

BITS = np.random.default_rng(0).integers(0, 2, (200, 1000))


@pytest.mark.parametrize("channel", [BSC(0.1), BSC(0.9), BEC(0.3), AWGN(sigma=0.8)])
def test_llrs_are_calibrated_and_carry_the_capacity(channel):
    llr = channel.llr(channel.transmit(BITS, rng=1)) * (1 - 2 * BITS)
    assert 1 - np.logaddexp(0, -llr).mean() / np.log(2) == pytest.approx(channel.capacity, abs=0.01)


def test_known_capacities():
    assert BSC(0.11).capacity == pytest.approx(0.5, abs=1e-3)
    assert AWGN.from_ebn0(0.187, 0.5).capacity == pytest.approx(0.5, abs=1e-4)
    assert [BSC(0).capacity, BSC(0.5).capacity, BEC(1).capacity, AWGN(0).capacity] == [1, 0, 0, 1]


def test_the_ends_of_the_bsc():
    assert BSC(0).llr([0, 1]).tolist() == [np.inf, -np.inf]
    assert BSC(1).llr([0, 1]).tolist() == [-np.inf, np.inf]
    assert BSC(0.5).llr([0, 1]).tolist() == [0, 0]
    np.testing.assert_allclose(BSC(0.9).llr([0, 1]), BSC(0.1).llr([1, 0]))
    np.testing.assert_array_equal(BSC(1).transmit(BITS), 1 - BITS)


def test_a_noiseless_awgn_gives_known_bits():
    assert AWGN(0).llr([1, 0, -1]).tolist() == [np.inf, 0, -np.inf]


@pytest.mark.parametrize("channel", [BSC(0.1), BEC(0.1), AWGN(0.1)])
def test_a_seed_fixes_the_noise_and_a_channel_pickles(channel):
    copy = pickle.loads(pickle.dumps(channel))
    assert copy == channel
    np.testing.assert_array_equal(channel.transmit(BITS, rng=5), copy.transmit(BITS, rng=5))


def test_channels_of_different_kinds_differ():
    assert BSC(0.1) != BEC(0.1)
    assert repr(BEC(0.1)) == "BEC(p=0.1)"


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: BSC(-0.1), "at least 0, got -0.1"),
        (lambda: BEC(1.5), "at most 1, got 1.5"),
        (lambda: BSC(float("nan")), "finite"),
        (lambda: AWGN(-1), "sigma"),
        (lambda: AWGN.from_ebn0(1, 0), "rate 0"),
        (lambda: BSC(0.1).transmit([0, 2]), "got 2 at position 1"),
        (lambda: BSC(0.1).llr([0.5]), "got 0.5 at position 0"),
        (lambda: BEC(0.1).llr([0, 1, 2]), "got 2 at position 2"),
        (lambda: AWGN(1).llr([[0, np.nan]]), r"NaN at position \(0, 1\)"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
