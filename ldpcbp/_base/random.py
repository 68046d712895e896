"""Random numbers inside kernels: SplitMix64, whose whole state is one counter."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .compile import inline

_STEP = np.uint64(0x9E3779B97F4A7C15)


@inline
def scramble(word: Any) -> Any:
    """Map 64 bits to 64 others, one to one, so that neighbours look unrelated."""
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@inline
def word_at(key: Any, index: Any) -> Any:
    """Return word number `index` of the stream `key`. It also serves as the key of a substream."""
    return scramble(np.uint64(key) + (np.uint64(index) + np.uint64(1)) * _STEP)


@inline
def next_word(states: NDArray[np.uint64], slot: int) -> Any:
    """Advance the stream held in `states[slot]` and return 64 random bits."""
    states[slot] += _STEP
    return scramble(states[slot])


@inline
def to_unit(word: Any) -> Any:
    """Turn random bits into a float in [0, 1)."""
    return np.int64(word >> np.uint64(11)) * 2.0**-53


@inline
def to_index(word: Any, bound: int) -> Any:
    """Turn the upper 32 random bits into an index below `bound`."""
    return np.intp(((word >> np.uint64(32)) * np.uint64(bound)) >> np.uint64(32))
