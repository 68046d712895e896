"""How long codes take to build and to encode."""

import numpy as np

from ldpcbp import codes

from .report import Row, duration, figure
from .timing import race, timed

SPECS = (
    "regular:1008,3,6",
    "regular:30000,3,6",
    "regular:300000,3,6",
    "wifi:1944,1/2",
    "5g:25344,8448",
    "dvb-s2:64800,1/2",
    "ccsds-c2",
    "ccsds-ar4ja:2048,1/2",
    "ccsds-ar4ja:32768,1/2",
)
BITS_PER_LAP = 2**22


def measure(spec: str) -> Row:
    building, code = timed(codes.get, spec)()
    preparing, k = timed(lambda: code.k)()
    groups = 1 + BITS_PER_LAP // (64 * code.n)
    messages = np.random.default_rng(0).integers(0, 2, (64 * groups, k), np.uint8)
    slices = np.zeros((groups, code.H.shape[1]), np.uint64)
    slices[:, code.message_columns] = np.random.default_rng(0).bit_generator.random_raw((groups, k))
    laps = race(
        {
            "encode": timed(code.encode, messages),
            "sweep": lambda: timed(code._encode_sliced, slices.copy())(),
        },
        rounds=5,
    )
    speeds = (figure(len(messages) * code.n / lap.seconds / 1e6) for lap in laps.values())
    return f"`{spec}`", duration(building), duration(preparing), *speeds


def speed(setting):
    measure(SPECS[0])  # loads the kernels
    yield "Code", "Build H", "Build the encoder", "`encode`, Mbit/s", "In a sweep, Mbit/s"
    yield from map(measure, SPECS)
