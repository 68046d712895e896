"""Quantum error correction: decoders of stim's detector error models, alone or under sinter."""

from .._base.public import attach

try:
    import sinter  # noqa: F401
    import stim  # noqa: F401
except ImportError as error:
    raise ModuleNotFoundError(
        "ldpcbp.quantum needs stim and sinter: pip install stim sinter", name=error.name
    ) from error

__getattr__, __dir__, __all__ = attach(__name__, __file__)
