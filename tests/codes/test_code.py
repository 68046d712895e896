import pickle
from concurrent.futures import ThreadPoolExecutor

import galois
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from ldpcbp import codes
from ldpcbp.codes import Code

from . import naive
from .naive import HAMMING

H = HAMMING.H.toarray()
LAYOUTS = ["csr", "csc", "coo", "lil", "dok", "bsr", "dia"]


@pytest.mark.parametrize(
    "matrix",
    [H.tolist(), H.astype(bool), H.astype(np.int64), H.astype(float), np.asfortranarray(H)]
    + [galois.GF2(H), sparse.csr_matrix(H), sparse.csc_array(H.astype(bool))]
    + [sparse.coo_array(H).asformat(layout) for layout in LAYOUTS],
)
def test_any_kind_of_matrix_gives_the_same_code(matrix):
    code = Code(matrix)
    assert isinstance(code.H, sparse.csr_array)
    assert code.H.has_canonical_format
    assert np.array_equal(code.H.toarray(), H)
    assert code == HAMMING


def test_explicit_zeros_are_dropped_and_the_input_is_left_alone():
    matrix = sparse.csr_array(([1, 0, 1], [2, 1, 0], [0, 3]), shape=(1, 3))
    code = Code(matrix)
    assert code.H.indices.tolist() == [0, 2]
    assert matrix.indices.tolist() == [2, 1, 0]
    with pytest.raises(ValueError, match="read-only"):
        code.H.data[0] = 0


@pytest.mark.parametrize("kind", [np.array, sparse.csc_array])
@pytest.mark.parametrize("entry", [2, -1, 0.5, 257, np.nan])
def test_an_entry_that_is_no_bit_is_refused_by_position(kind, entry):
    with pytest.raises(ValueError, match=f"got {entry} at row 1, column 2"):
        Code(kind(np.array([[1, 1, 0], [0, 1, entry]])))


def test_damaged_or_oversized_sparse_matrices_are_refused():
    with pytest.raises(ValueError, match="got 2 at row 0, column 1"):
        Code(sparse.coo_array(([1, 1], ([0, 0], [1, 1])), shape=(1, 2)))
    with pytest.raises(ValueError, match="limit"):
        Code(sparse.coo_array((1, 10**12)))
    damaged = sparse.csr_array(H)
    damaged.indices[0] = 99
    with pytest.raises(ValueError, match="ind"):
        Code(damaged)


@pytest.mark.parametrize("matrix", [[], [[]], [1, 0], [[1, 0], [1]], "wifi", None, [[1j]]])
def test_what_is_no_matrix_is_refused(matrix):
    with pytest.raises((ValueError, TypeError), match="H "):
        Code(matrix)


@pytest.mark.parametrize(
    ("matrix", "k"),
    [
        ([[1, 1, 0], [0, 1, 1], [1, 0, 1]], 1),
        ([[1, 0, 1, 1], [0, 1, 1, 1]], 2),
        ([[1, 1, 0], [0, 0, 0]], 2),
        ([[1, 1, 1], [1, 1, 1]], 2),
        ([[1, 0, 0], [1, 1, 1]], 1),
        ([[1, 0], [1, 1]], 0),
        (np.zeros((0, 3)), 3),
    ],
)
def test_awkward_matrices_encode_exactly_their_codewords(matrix, k):
    code = Code(matrix)
    words = naive.all_words(code.n)
    valid = words[~(words @ np.transpose(matrix) % 2).any(axis=1)]
    assert code.k == k
    assert np.array_equal(code.H.toarray(), matrix)
    assert sorted(code.encode(naive.all_words(k)).tolist()) == valid.tolist()
    naive.assert_encodes(code)


@pytest.mark.parametrize("batch", [(), (0,), (1,), (63,), (65,), (2, 3, 70)])
def test_leading_axes_are_batch_axes(batch):
    messages = np.random.default_rng(1).integers(0, 2, (*batch, 4))
    words = HAMMING.encode(messages)
    assert words.dtype == np.uint8
    assert np.array_equal(words, np.concatenate([messages, messages @ H[:, :4].T % 2], axis=-1))
    assert np.array_equal(HAMMING.extract(words), messages)


def test_a_long_batch_of_any_layout_encodes_like_its_frames():
    code = codes.get("wimax:2304,1/2")
    messages = naive.random_messages(code, 4000)[::2, ::-1]
    messages.flags.writeable = False
    words = code.encode(messages)
    assert np.array_equal(words[:, : code.k], messages)
    assert not (code.H @ words.T % 2).any()
    assert np.array_equal(code.encode(galois.GF2(messages[-1])), words[-1])


def test_bad_messages_and_words_are_refused():
    with pytest.raises(ValueError, match=r"length 4 .* got 3"):
        HAMMING.encode([1, 0, 1])
    with pytest.raises(ValueError, match="got 2 at position 1"):
        HAMMING.encode([1, 2, 1, 0])
    with pytest.raises(ValueError, match=r"length 7 .* got 4"):
        HAMMING.extract([1, 0, 1, 1])


@settings(max_examples=200)
@given(naive.matrices(7, 10), st.data())
def test_puncturing_and_shortening_agree_with_brute_force(matrix, data):
    width = matrix.shape[1]
    roles = np.array(["s", *data.draw(st.text("sspk", min_size=width - 1, max_size=width - 1))])
    punctured, shortened = np.flatnonzero(roles == "p"), np.flatnonzero(roles == "k")
    code = Code(matrix, punctured=punctured, shortened=shortened)
    assert code == Code(matrix).puncture(punctured).shorten(shortened)

    words = naive.all_words(width)
    valid = words[~(words @ matrix.T % 2).any(axis=1) & ~words[:, shortened].any(axis=1)]
    sent = valid[:, roles == "s"]
    assert sorted(code.encode(naive.all_words(code.k)).tolist()) == sorted(sent.tolist())
    if len(np.unique(sent, axis=0)) == len(valid):
        naive.assert_encodes(code)
    else:
        with pytest.raises(ValueError, match="so much is punctured"):
            code.extract(sent)


def test_puncturing_keeps_the_encoder():
    code = codes.regular(96, 3, 6)
    messages = naive.random_messages(code)
    assert np.array_equal(code.puncture(range(5)).encode(messages), code.encode(messages)[:, 5:])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"punctured": [7]}, "column 7"),
        ({"shortened": [-8]}, "column -8"),
        ({"punctured": [1], "shortened": [1]}, "both"),
        ({"punctured": range(7)}, "no bit is left"),
        ({"punctured": 3}, "list of column numbers, got 3"),
        ({"punctured": [True] * 7}, "list of column numbers"),
        ({"name": 3}, "name must be text"),
    ],
)
def test_bad_options_are_refused(options, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        Code(H, **options)


def test_what_a_decoder_needs_builds_no_encoder(monkeypatch):
    monkeypatch.setattr("ldpcbp.codes._code.build_encoder", None)
    code = codes.regular(40_000, 3, 6).puncture([0]).shorten([1])
    copy = pickle.loads(pickle.dumps(code))
    assert (copy.n, copy.H.nnz, len(copy._sent), len(copy._known)) == (39_998, 120_000, 39_998, 1)
    assert (copy.name, copy._fingerprint) == (code.name, code._fingerprint)
    assert "n=39998" in repr(code)
    with pytest.raises(TypeError):
        _ = code.k


def test_the_fingerprint_is_fixed_and_tells_codes_apart():
    assert HAMMING._fingerprint == "7d251c77063217bd"
    others = [Code(H[::-1]), HAMMING.puncture([0]), HAMMING.shorten([0]), HAMMING.puncture([1])]
    assert len({HAMMING, Code(H, name="the same"), *others}) == 5


def test_one_code_encodes_on_several_threads():
    code = codes.regular(1008, 3, 6)
    messages = naive.random_messages(codes.regular(1008, 3, 6), 8 * 640).reshape(8, 640, -1)
    with ThreadPoolExecutor(4) as pool:
        assert np.array_equal(list(pool.map(code.encode, messages)), code.encode(messages))


def test_repr_and_notebook_display():
    code = Code(H, punctured=[6], name="<b>&")
    assert repr(code) == "<Code '<b>&': n=6, k=4, rate=0.6667, H 3x7, 1 punctured>"
    assert "&lt;b&gt;&amp;" in code._repr_html_()
    assert "data:image/png;base64,iVBOR" in code._repr_html_()
