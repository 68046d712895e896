import numpy as np
import pytest
from scipy import stats

from ldpcbp.channels import AWGN, BEC, BSC
from ldpcbp.channels._noise import fill_llr, fill_messages, noise_of

KEY = 12345


def splitmix(key, index):
    x = (key + (index + 1) * 0x9E3779B97F4A7C15) % 2**64
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    x = (x ^ x >> 27) * 0x94D049BB133111EB % 2**64
    return x ^ x >> 31


def draw(channel, frames, n, words=None):
    frames = np.asarray(frames, np.int64)
    llr = np.empty((len(frames), n), np.float32)
    words = np.zeros((1, n), np.uint64) if words is None else words
    fill_llr(noise_of(channel), np.uint64(KEY), frames, words, np.zeros(len(frames), np.intp), llr)
    return llr


def test_the_generator_is_splitmix64():
    assert splitmix(1234567, 0) == 6457827717110365317  # the algorithm's published first output


def test_messages_match_their_twin():
    words = np.zeros((2, 5), np.uint64)
    fill_messages(np.uint64(KEY), np.array([7, 2**40]), np.array([3, 0], np.intp), words)
    for word, group in zip(words, [7, 2**40], strict=True):
        stream = splitmix(splitmix(KEY, 0), group)
        assert word.tolist() == [splitmix(stream, 1), 0, 0, splitmix(stream, 0), 0]


def test_flips_match_their_twin():
    stream, position, flipped = splitmix(splitmix(KEY, 1), 9), -1, []
    while position < 500:
        unit = (splitmix(stream, len(flipped)) >> 11) / 2**53
        position += 1 + int(np.log1p(-unit) / np.log(0.9))
        flipped.append(position)
    assert np.flatnonzero(draw(BSC(0.1), [9], 500)[0] < 0).tolist() == flipped[:-1]


def test_gaussians_match_their_twin():
    stream = splitmix(splitmix(KEY, 1), 9)
    words = np.array([splitmix(stream, i) for i in range(2000)], np.uint64)
    radius = np.sqrt(-2 * np.log(((words >> 24) + 0.5) / 2**40))
    angle = ((words & 0x7FFFFF) + 0.5) * np.pi / 2**23 - np.pi / 2
    side = np.where(words & 0x800000, -1, 1)
    noise = np.r_[radius * np.sin(angle), side * radius * np.cos(angle)]
    np.testing.assert_allclose(draw(AWGN(0.5), [9], 4000)[0], 8 * (1 + 0.5 * noise), atol=2e-4)


def test_gaussians_are_normal_far_into_the_tails():
    noise = draw(AWGN(1), range(10_000), 1001) / 2 - 1
    edges = np.r_[-np.inf, np.arange(-4.5, 4.6, 0.25), np.inf]
    expected = np.diff(stats.norm.cdf(edges)) * noise.size
    assert stats.chisquare(np.histogram(noise, edges)[0], expected).pvalue > 1e-3
    assert abs(np.corrcoef(noise[:, :500].ravel(), noise[:, 500:1000].ravel())[0, 1]) < 2e-3


@pytest.mark.parametrize(("channel", "p"), [(BSC(0.05), 0.05), (BSC(0.9), 0.1), (BEC(0.6), 0.6)])
def test_hits_are_independent_and_fall_everywhere_alike(channel, p):
    hit = draw(channel, range(40_000), 100) <= 0
    assert abs(hit.mean(axis=0) - p).max() < 4.5 * np.sqrt(p * (1 - p) / len(hit))
    assert hit.sum(axis=1).var() == pytest.approx(100 * p * (1 - p), rel=0.03)


@pytest.mark.parametrize(
    ("channel", "value"),
    [
        (BSC(0), np.inf),
        (BSC(1), np.inf),
        (BSC(0.5), 0),
        (BSC(1e-300), np.float32(300 * np.log(10))),
        (BEC(0), np.inf),
        (BEC(1), 0),
        (AWGN(0), np.inf),
    ],
)
def test_the_ends_of_each_channel(channel, value):
    assert (draw(channel, range(50), 99) == value).all()


def test_each_frame_takes_its_own_bit_of_the_word():
    words = np.random.default_rng(0).integers(0, 2**64, (1, 30), np.uint64)
    bits = words >> np.arange(64, dtype=np.uint64)[:, None] & 1
    np.testing.assert_array_equal(draw(BSC(0), range(64, 128), 30, words) < 0, bits)


def test_a_subclass_is_left_to_its_own_methods():
    class Bursty(BSC):
        pass

    assert noise_of(Bursty(0.1)) is None
