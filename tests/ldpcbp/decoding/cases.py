"""Codes, frames and the list of decoders that the decoding tests share."""

import numpy as np
import pytest

import ldpcbp
from ldpcbp import codes

CODE = codes.regular(96, 3, 6, rng=1)
RULES = {
    "sum-product": {},
    "min-sum": {"rule": "min-sum", "scale": 0.75},
    "int8": {"rule": "min-sum", "scale": 0.75, "dtype": "int8"},
}
LOOPY_ENGINES = [name for name in ldpcbp.DECODER_ENGINES if "tree" not in name]

every_rule = pytest.mark.parametrize("rule", RULES)
every_engine = pytest.mark.parametrize("engine", ldpcbp.DECODER_ENGINES)
every_loopy_engine = pytest.mark.parametrize("engine", LOOPY_ENGINES)


def decoder(engine, rule="sum-product", code=CODE, **options):
    return ldpcbp.Decoder(code, engine, **(RULES[rule] | options))


def frames(channel, count, code=CODE, seed=0):
    rng = np.random.default_rng(seed)
    words = code.encode(rng.integers(0, 2, (count, code.k)))
    return words, channel.llr(channel.transmit(words, rng=rng))


def assert_same(a, b, rows=...):
    for name in ("bits", "llr", "converged", "updates", "stage"):
        np.testing.assert_array_equal(getattr(a, name), getattr(b, name)[rows], err_msg=name)
