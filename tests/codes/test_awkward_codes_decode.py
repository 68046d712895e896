import numpy as np
import pytest

import ldpcbp
from ldpcbp import codes

from . import naive

H = naive.HAMMING.H.toarray()


def saved_and_loaded(matrix, folder):
    codes.save(codes.Code(matrix), folder / "h.alist")
    return codes.load(folder / "h.alist")


@pytest.mark.parametrize(
    "matrix",
    [np.insert(H, 1, 0, axis=0), np.insert(H, 2, 0, axis=1), H[[0, 1, 2, 1]], np.tri(7)],
    ids=["empty row", "empty column", "repeated row", "k = 0"],
)
def test_an_awkward_matrix_loads_and_decodes(matrix, tmp_path):
    code = saved_and_loaded(matrix, tmp_path)
    messages = naive.all_words(code.k)
    llr = 4.0 - 8.0 * code.encode(messages)
    llr[:, 0] *= -0.1
    out = ldpcbp.Decoder(code, engine="layered").decode(llr)
    assert out.converged.all()
    assert np.array_equal(out.message, messages)


def test_a_check_on_one_bit_forces_it_to_0(tmp_path):
    code = saved_and_loaded([[1, 0, 0], [0, 1, 1]], tmp_path)
    out = ldpcbp.Decoder(code, engine="layered").decode([-9.0, -3.0, -3.0])
    assert out.converged
    assert out.bits.tolist() == [0, 1, 1]
