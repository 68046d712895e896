"""Replay the frames that a sweep lost, to see which bits fail and whether patience helps."""

import numpy as np

import ldpcbp
from ldpcbp import codes

code = codes.regular(504, 3, 6, rng=1)
decoder = ldpcbp.Decoder(code, "layered", max_iter=20)
(point,) = ldpcbp.sweep(decoder, "awgn", 3.0, min_errors=50)
print(f"{point.frame_errors} of {point.frames:,} frames failed")
print(f"{point.undetected_errors} of them ended on a wrong codeword")

failed = point.replay(code)
wrong = decoder.decode(failed.llr).bits != failed.words
print("wrong bits in each frame:", np.sort(wrong.sum(axis=1)))
print("the bits that fail most often:", np.argsort(-wrong.sum(axis=0))[:10])

for max_iter in (100, 1000):
    again = ldpcbp.Decoder(code, "layered", max_iter=max_iter).decode(failed.llr)
    recovered = (again.bits == failed.words).all(axis=1).sum()
    print(f"{max_iter} iterations recover {recovered}")
