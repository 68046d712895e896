"""LDPC codes, error-rate sweeps and general inference on relaxed belief propagation."""

from typing import TYPE_CHECKING

from ._base.lazy import lazy_exports

__version__ = "0.1.0"

if TYPE_CHECKING:
    from . import channels as channels
    from . import codes as codes
    from . import engines as engines
    from ._decoding.decoder import DECODER_ENGINES as DECODER_ENGINES
    from ._decoding.decoder import Decoder as Decoder
    from ._decoding.result import Decoded as Decoded

__all__, __getattr__, __dir__ = lazy_exports(
    __name__,
    {
        ".": ["channels", "codes", "engines"],
        "._decoding.decoder": ["DECODER_ENGINES", "Decoder"],
        "._decoding.result": ["Decoded"],
    },
)
