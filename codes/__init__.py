"""Parity-check matrices: constructions, standards, files, encoders and analysis."""

from typing import TYPE_CHECKING

from .._base.lazy import lazy_exports

if TYPE_CHECKING:
    from ._code import Code as Code
    from ._constructions._regular import regular as regular
    from ._files import load as load
    from ._files import save as save
    from ._specs import get as get

__all__, __getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "._code": ["Code"],
        "._constructions._regular": ["regular"],
        "._files": ["load", "save"],
        "._specs": ["get"],
    },
)
