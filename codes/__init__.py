"""Parity-check matrices: constructions, standards, files, encoders and analysis."""

from typing import TYPE_CHECKING

from .._base.lazy import lazy_exports

if TYPE_CHECKING:
    from ._analysis import info as info
    from ._code import Code as Code
    from ._constructions._algebraic import euclidean_geometry as euclidean_geometry
    from ._constructions._algebraic import projective_geometry as projective_geometry
    from ._constructions._algebraic import reed_solomon as reed_solomon
    from ._constructions._irregular import irregular as irregular
    from ._constructions._lifting import protograph as protograph
    from ._constructions._lifting import quasi_cyclic as quasi_cyclic
    from ._constructions._peg import peg as peg
    from ._constructions._regular import gallager as gallager
    from ._constructions._regular import regular as regular
    from ._files import load as load
    from ._files import save as save
    from ._specs import get as get

__all__, __getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "._analysis": ["info"],
        "._code": ["Code"],
        "._constructions._algebraic": ["euclidean_geometry", "projective_geometry", "reed_solomon"],
        "._constructions._irregular": ["irregular"],
        "._constructions._lifting": ["protograph", "quasi_cyclic"],
        "._constructions._peg": ["peg"],
        "._constructions._regular": ["gallager", "regular"],
        "._files": ["load", "save"],
        "._specs": ["get"],
    },
)
