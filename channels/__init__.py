"""Binary-input channels: noise, LLRs, capacity and density evolution."""

from typing import TYPE_CHECKING

from .._base.lazy import lazy_exports

if TYPE_CHECKING:
    from ._channel import AWGN as AWGN
    from ._channel import BEC as BEC
    from ._channel import BSC as BSC
    from ._evolution import density_evolution as density_evolution
    from ._shannon import shannon_limit as shannon_limit
    from ._threshold import Threshold as Threshold
    from ._threshold import threshold as threshold

__all__, __getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "._channel": ["AWGN", "BEC", "BSC"],
        "._evolution": ["density_evolution"],
        "._shannon": ["shannon_limit"],
        "._threshold": ["Threshold", "threshold"],
    },
)
