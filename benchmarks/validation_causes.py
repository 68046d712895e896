"""Show, with a plain NumPy decoder, why two published curves differ from ours.

    python -m benchmarks.validation_causes DATA_FOLDER

Run as the source ran, the plain decoder should give the published figure; run as we do, ours.
"""

import argparse
import functools
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ldpcbp.channels._table import CHANNELS

from . import report
from .validation import Curve, published_curves

# From (degree, checks, frames) messages in, to those out.
Rule = Callable[[np.ndarray], np.ndarray]


def tanh_rule(messages: np.ndarray) -> np.ndarray:
    """Sum-product with nothing to keep messages finite."""
    biases, out = np.tanh(messages / 2), np.empty_like(messages)
    for edge in range(len(biases)):
        out[edge] = 2 * np.arctanh(np.delete(biases, edge, axis=0).prod(axis=0))
    return out


def sum_product(messages: np.ndarray) -> np.ndarray:
    return tanh_rule(messages).clip(-30, 30)


def _linear_min_star(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    def correction(x: np.ndarray) -> np.ndarray:
        return np.where(x < 1, 0.6825 - 0.375 * x, np.where(x <= 2.625, 0.5 - 0.1875 * x, 0))

    return np.minimum(a, b) + correction(a + b) - correction(abs(a - b))


def _exact_min_star(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.minimum(a, b) + np.log1p(np.exp(-a - b)) - np.log1p(np.exp(-abs(a - b)))


def approximate_min_star(messages: np.ndarray, min_star=_linear_min_star) -> np.ndarray:
    """Only the weakest input is left out of its own answer; the others share one that has all."""
    sizes, signs = abs(messages), np.where(messages < 0, -1, 1)
    weakest, others, *rest = np.sort(sizes, axis=0)
    for size in rest:
        others = min_star(others, size)
    out = np.where(sizes == weakest, others, min_star(others, weakest))
    return out.clip(0) * signs * signs.prod(axis=0)


def flood(matrix, priors: np.ndarray, rule: Rule, iterations: int) -> np.ndarray:
    """Decode (columns, frames) LLRs. A bit reads 1 only if its LLR is below 0."""
    degrees = np.diff(matrix.indptr)
    layers = [matrix.indptr[:-1][degrees == d] + np.arange(d)[:, None] for d in set(degrees)]
    gather = type(matrix)((np.ones(matrix.nnz), (matrix.indices, np.arange(matrix.nnz))))
    to_bits = np.zeros((matrix.nnz, priors.shape[1]))
    beliefs, bits, running = priors, priors < 0, np.arange(priors.shape[1])
    for _ in range(iterations):
        with np.errstate(all="ignore"):
            to_checks = beliefs[matrix.indices] - to_bits
            for edges in layers:
                to_bits[edges] = rule(to_checks[edges])
            beliefs = priors[:, running] + gather @ to_bits
        bits[:, running] = beliefs < 0
        going = (matrix @ (beliefs < 0) % 2).any(axis=0)
        running, beliefs, to_bits = running[going], beliefs[:, going], to_bits[:, going]
    return bits


def _rows(curve: Curve, x: float, frames: int, variants: dict[str, tuple[Rule, bool]]) -> list:
    code, rng = curve.decoder.code, np.random.default_rng(1)
    channel = CHANNELS[curve.channel].at(x, code.rate)
    messages = rng.integers(2, size=(frames, code.k))
    counted = code.sent_columns if curve.all_bits else code.message_columns

    def send(messages: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        words = code.encode(messages)
        llr = channel.llr(channel.transmit(words, rng=2))
        return llr, words if curve.all_bits else messages

    (theirs,) = (point for point in curve.points if point.x == x)
    counts = {"published": (theirs.frame_errors, theirs.frames)}
    for name, (rule, random_words) in variants.items():
        llr, truth = send(messages * random_words)
        priors = np.zeros((code.H.shape[1], frames))
        priors[code.sent_columns] = llr.T
        parts = np.array_split(priors, -(-frames * code.H.nnz // 300_000), axis=1)
        bits = np.hstack([flood(code.H, part, rule, curve.decoder.max_iter) for part in parts])
        counts[name] = int((truth != bits[counted].T).any(axis=1).sum()), frames
    llr, truth = send(messages)
    wrong = (curve.decoder.decode(llr).codeword[:, counted] != truth).any(axis=1)
    counts[f"ldpcbp {curve.decoder.rule}, random words"] = int(wrong.sum()), frames
    return [
        (f"{curve.code} at {x:g}", name, f"{errors:,} of {sent:,}", f"{errors / sent:.3f}")
        for name, (errors, sent) in counts.items()
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="the folder that holds curves/ and matrices/")
    parser.add_argument("--write", action="store_true", help="update docs/validation.md")
    options = parser.parse_args()
    curves = {curve.known_cause: curve for curve in published_curves(options.data)}
    plain = {"NumPy sum-product, random words": (sum_product, True)}
    approximate = {"NumPy A-min* (linear), random words": (approximate_min_star, True)}
    unguarded = {
        "NumPy, unclipped, zero word": (tanh_rule, False),
        "NumPy, unclipped, random words": (tanh_rule, True),
    }
    rows = _rows(curves["another rule"], 0.8, 120, approximate | plain)
    exact = functools.partial(approximate_min_star, min_star=_exact_min_star)
    exactly = {"NumPy A-min* (exact), random words": (exact, True)}
    rows += _rows(curves["an exact correction"], 0.8, 120, exactly)[1:]
    rows += _rows(curves["the zero word"], 0.06, 3000, unguarded | plain)
    text = report.markdown([("Point", "Decoder", "Frames lost", "FER"), *rows])
    print(text)
    if options.write:
        report.rewrite(report.page_of("causes"), "causes", text)


if __name__ == "__main__":
    main()
