"""A curve that can be stopped at any moment: run the script again and it continues.

Lower TARGET_FER and raise MIN_ERRORS for a paper. The counts in wifi.csv are then extended.
"""

import numpy as np

import ldpcbp
from ldpcbp import codes

TARGET_FER = 1e-3
MIN_ERRORS = 30

code = codes.get("wifi:648,1/2")
decoders = [
    ldpcbp.Decoder(code, "layered", label="sum-product"),
    ldpcbp.Decoder(code, "layered", "min-sum", scale=0.75, dtype="int8", label="8-bit min-sum"),
]
curves = ldpcbp.sweep(
    decoders,
    "awgn",
    np.arange(1, 5, 0.25),
    min_errors=MIN_ERRORS,
    max_frames=10**9,
    stop_below_fer=TARGET_FER,
    out="wifi.csv",
)
print(curves)
curves.plot(out="wifi.pdf")
