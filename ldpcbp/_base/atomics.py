"""Atomic operations on an entry of an integer array, and a lock made of one, for kernels."""

import ctypes
import sys
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .compile import inline

_SPINS = 200

# Kernels call this by name, so that cached code finds it in any process.
if sys.platform == "win32":
    _system_yield = ctypes.windll.kernel32.SwitchToThread
else:
    _system_yield = ctypes.CDLL(None).sched_yield
binding.add_symbol("ldpcbp_yield", ctypes.cast(_system_yield, ctypes.c_void_p).value)
_yield_core = types.ExternalFunction("ldpcbp_yield", types.int32())


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind = signature.args[0]
    array = context.make_array(kind)(context, builder, arguments[0])
    checked = context.enable_boundscheck
    return cgutils.get_item_pointer(
        context, builder, kind, array, [arguments[1]], boundscheck=checked
    )


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """Return `array[index]`, and see all that was written before it was stored."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments)
        return builder.load_atomic(address, "acquire", array.dtype.bitwidth // 8)

    return array.dtype(array, types.intp), generate


@intrinsic
def store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    """Set `array[index]`, after everything that was written before."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments)
        builder.store_atomic(arguments[2], address, "release", array.dtype.bitwidth // 8)

    return types.none(array, types.intp, array.dtype), generate


def _read_and_modify(operation: str) -> Any:
    def apply(typing: Any, array: Any, index: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            address = _address(context, builder, signature, arguments)
            return builder.atomic_rmw(operation, address, arguments[2], "seq_cst")

        return array.dtype(array, types.intp, array.dtype), generate

    return intrinsic(apply)


# Each takes (array, index, value) and returns what the entry held before.
exchange = _read_and_modify("xchg")
add = _read_and_modify("add")
xor = _read_and_modify("xor")


@intrinsic
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Start fetching `array[index]` to be written, so that a lock is not held while it comes."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = builder.bitcast(
            _address(context, builder, signature, arguments), cgutils.voidptr_t
        )
        for_writing, nearest_cache, as_data = (cgutils.int32_t(flag) for flag in (1, 3, 1))
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        fetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(fetch, [address, for_writing, nearest_cache, as_data])

    return types.none(array, types.intp), generate


@inline
def lock(flags: Any, index: int) -> None:
    """Wait until `flags[index]` is 0, and take it."""
    while exchange(flags, index, 1):
        spins = 0
        while load(flags, index):
            spins += 1
            if spins > _SPINS:  # with more threads than cores, the holder may need this one
                _yield_core()


@inline
def unlock(flags: Any, index: int) -> None:
    """Give up a lock."""
    store(flags, index, 0)
