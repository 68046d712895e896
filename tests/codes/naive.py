"""Slow and obvious twins of the package's linear algebra and graph searches."""

import itertools
from collections import Counter

import numpy as np
from hypothesis import strategies as st

from ldpcbp import codes


def parity_columns(H):
    """From the last column to the first, those that are independent of the ones after them."""
    basis, chosen = {}, []
    for column in reversed(range(H.shape[1])):
        vector = int.from_bytes(np.packbits(H[:, column]).tobytes(), "big")
        while vector.bit_length() in basis:
            vector ^= basis[vector.bit_length()]
        if vector:
            basis[vector.bit_length()] = vector
            chosen.append(column)
    return sorted(chosen)


def cycles(H, longest):
    """Count the cycles of each length up to `longest`, by walking along every one."""
    height, width = H.shape
    neighbours = [(width + np.flatnonzero(column)).tolist() for column in H.T]
    neighbours += [np.flatnonzero(row).tolist() for row in H]
    found = Counter()

    def extend(path):
        for node in neighbours[path[-1]]:
            if node == path[0] and len(path) > 2:
                found[len(path)] += 1
            elif node > path[0] and node not in path and len(path) < longest:
                extend([*path, node])

    for start in range(height + width):
        extend([start])
    return {length: count // 2 for length, count in found.items()}


def circulants(table, size):
    """Expand a table whose entries are a shift, -1, or a list of shifts."""
    identity = np.eye(size, dtype=np.uint8)

    def block(entry):
        shifts = [shift for shift in np.atleast_1d(entry) if shift >= 0]
        return sum((np.roll(identity, shift, axis=1) for shift in shifts), 0 * identity) % 2

    return np.block([[block(entry) for entry in row] for row in table])


def all_words(length):
    return np.array(list(itertools.product((0, 1), repeat=length)), np.uint8)


def random_messages(code, frames=3):
    return np.random.default_rng(0).integers(0, 2, (frames, code.k), np.uint8)


def whole_codewords(code, messages):
    """Every column of up to 64 codewords, through the encoder that sweeps use."""
    lanes = np.arange(len(messages), dtype=np.uint64)[:, None]
    words = np.zeros((1, code.H.shape[1]), np.uint64)
    words[0, code.message_columns] = (messages.astype(np.uint64) << lanes).sum(axis=0)
    code._encode_sliced(words)
    return ((words >> lanes) & np.uint64(1)).astype(np.uint8)


def assert_encodes(code):
    messages = random_messages(code)
    whole, words = whole_codewords(code, messages), code.encode(messages)
    assert not (code.H @ whole.T % 2).any()
    assert not whole[:, code.shortened].any()
    assert np.array_equal(whole[:, code.message_columns], messages)
    assert np.array_equal(whole[:, code.sent_columns], words)
    assert np.array_equal(code.extract(words), messages)


def largest_overlap(code):
    """The most rows that two columns share. Above 1 there is a 4-cycle."""
    H = code.H.astype(int)
    shared = (H.T @ H).tocoo()
    return shared.data[shared.row != shared.col].max(initial=0)


@st.composite
def matrices(draw, rows=12, columns=16):
    shape = draw(st.integers(0, rows)), draw(st.integers(1, columns))
    density = draw(st.sampled_from([0.05, 0.15, 0.3, 0.5, 0.9]))
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    return (rng.random(shape) < density).astype(np.uint8)


HAMMING = codes.Code([[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]])
