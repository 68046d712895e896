"""Sweep a channel of your own: Rayleigh fading whose gains the receiver knows, beside AWGN."""

from dataclasses import dataclass

import numpy as np

import ldpcbp
from ldpcbp import channels, codes


@dataclass(frozen=True)
class Rayleigh:
    sigma: float

    def transmit(self, bits, rng):
        gains = rng.rayleigh(np.sqrt(0.5), bits.shape)
        return gains, gains * (1.0 - 2.0 * bits) + rng.normal(0, self.sigma, bits.shape)

    def llr(self, received):
        gains, symbols = received
        return 2 * gains * symbols / self.sigma**2


code = codes.get("wimax:576,1/2")


def fading_at(ebn0):
    return Rayleigh(channels.AWGN.from_ebn0(ebn0, code.rate).sigma)


faded, steady = (ldpcbp.Decoder(code, "layered", label=name) for name in ("Rayleigh", "AWGN"))
faded_curve = ldpcbp.sweep(faded, fading_at, [2.5, 3, 3.5, 4], min_errors=30)
steady_curve = ldpcbp.sweep(steady, "awgn", [0.5, 1, 1.5, 2], min_errors=30)
print(faded_curve + steady_curve)

ax = faded_curve.plot(rate="fer", title=code.name)
steady_curve.plot(ax, rate="fer", shannon=False, out="fading.png")
