"""Relaxed residual BP on a binary grid, with a tiered queue in place of heaps.

A message's tier is one byte: the logarithm of its residual over the tolerance. The queue is a
64-way tree of maxima over those bytes, so a push is a few byte stores and finding the next task is
one vector compare. Tasks of the top tier run in address order, which keeps memory access local.
"""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.core import cgutils
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import intrinsic

# Without forceinline and _nrt=False, counting references to arrays costs more than the work.
inline = njit(cache=True, forceinline=True, _nrt=False, error_model="numpy")
kernel = njit(cache=True, nogil=True, error_model="numpy")

PHASE = 512  # a message's priority decays in every second run of this many sends, to break cycles
BYTES = ir.VectorType(ir.IntType(8), 64)
EDGE = np.dtype(
    [(name, "f8") for name in ("heard", "sent", "next", "coupling")]
    + [(name, "u4") for name in ("back", "to", "count")],
    align=True,
)


def _node(context, builder, array_type, array, index):
    data = context.make_array(array_type)(context, builder, array).data
    return builder.load(builder.gep(builder.bitcast(data, BYTES.as_pointer()), [index]), align=1)


@intrinsic
def at_least(typingctx, tiers, node, bar):
    """Bit mask of the 64 children of `node` whose tier reaches `bar`."""

    def codegen(context, builder, signature, args):
        children = _node(context, builder, signature.args[0], args[0], args[1])
        first = builder.insert_element(BYTES(ir.Undefined), args[2], ir.IntType(32)(0))
        bars = builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), 64)(None))
        return builder.bitcast(builder.icmp_unsigned(">=", children, bars), ir.IntType(64))

    return types.uint64(tiers, types.intp, types.uint8), codegen


@intrinsic
def highest(typingctx, tiers, node):
    """The highest tier among the 64 children of `node`."""

    def codegen(context, builder, signature, args):
        kind = ir.FunctionType(ir.IntType(8), [BYTES])
        reduce = cgutils.get_or_insert_function(
            builder.module, kind, "llvm.vector.reduce.umax.v64i8"
        )
        return builder.call(reduce, [_node(context, builder, signature.args[0], args[0], args[1])])

    return types.uint8(tiers, types.intp), codegen


@inline
def look_ahead(v, start, field, edges, tree, tol, width):
    """Work out what node v would send next, and queue each message by its residual."""
    up, down = 1 + field[v], 1 - field[v]
    for e in range(start[v], start[v + 1]):
        up *= 1 + edges[e].heard
        down *= 1 - edges[e].heard
    best = 0
    for e in range(start[v], start[v + 1]):
        edge = edges[e]
        u, d = up * (1 - edge.heard), down * (1 + edge.heard)
        edge.next = edge.coupling * (u - d) / (u + d)
        # A float's bits are a piecewise linear logarithm.
        above = np.float64(abs(edge.next - edge.sent)).view(np.int64) - np.float64(tol).view(
            np.int64
        )
        tier = max(0, 1 + (above >> width))
        if tier and edge.count & PHASE:
            decay = np.float64(1 + edge.count % PHASE).view(np.int64) - np.float64(1).view(np.int64)
            tier = max(1, tier - (decay >> width))
        tree[0][e] = tier
        best = max(best, tier)
    for e in (np.intp(start[v]), np.intp(start[v + 1]) - 1):
        tree[1][e >> 6] = max(tree[1][e >> 6], best)
        tree[2][e >> 12] = max(tree[2][e >> 12], best)


@kernel
def requeue(start, field, edges, tree, tol, width, first, last):
    for v in range(first, last):
        look_ahead(v, start, field, edges, tree, tol, width)


@kernel
def drain(start, field, edges, tree, tol, width, slack, first, last, budget):
    """Run the tasks of regions first..last-1 (4096 messages each), the top tiers first."""
    one, updates = np.uint64(1), 0
    while updates < budget:
        top = tree[2][first:last].max()
        if top == 0:
            break
        bar = max(1, top - slack)
        for region in range(first, last):
            # Finish a region's urgent work while it is in the cache, but never spin in it.
            for _ in range(16):
                if tree[2][region] < bar:
                    break
                blocks = at_least(tree[1], region, bar)
                while blocks:
                    block = region * 64 + np.intp(trailing_zeros(blocks))
                    blocks &= blocks - one
                    tasks = at_least(tree[0], block, bar)
                    while tasks:
                        e = block * 64 + np.intp(trailing_zeros(tasks))
                        tasks &= tasks - one
                        if tree[0][e] >= bar:
                            edge = edges[e]
                            edge.sent = edges[edge.back].heard = edge.next
                            edge.count += 1
                            tree[0][e] = 0
                            look_ahead(edge.to, start, field, edges, tree, tol, width)
                            updates += 1
                    tree[1][block] = highest(tree[0], block)
                tree[2][region] = highest(tree[1], region)
    return updates


def grid(model, side, seed=1):
    """The paper's Ising or Potts grid; messages and factors are held as P(1) - P(0)."""
    rng = np.random.default_rng(seed)
    ids = np.arange(side * side).reshape(side, side)
    a = np.r_[ids[:, :-1].ravel(), ids[:-1].ravel()]
    b = np.r_[ids[:, 1:].ravel(), ids[1:].ravel()]
    scale = {"ising": 1.0, "potts": 1.25}[model]
    field, coupling = (np.tanh(rng.uniform(-scale, scale, size)) for size in (side * side, len(a)))
    order = np.argsort(np.r_[a, b], kind="stable")
    place = np.argsort(order)
    edges = np.zeros(len(order), EDGE)
    edges["to"], edges["coupling"] = np.r_[b, a][order], np.r_[coupling, coupling][order]
    edges["back"] = place[(order + len(a)) % len(order)]
    return np.r_[0, np.cumsum(np.bincount(np.r_[a, b]))].astype(np.uint32), field, edges


def infer(start, field, edges, threads, tol=1e-5, width=52, slack=0, rounds=30):
    """Return (updates, converged). A tier spans 2**(width - 52) octaves of residual."""
    regions = len(edges) // 4096 + 1
    tree = tuple(np.zeros(regions * size, np.uint8) for size in (4096, 64, 1))
    state = (start, field, edges, tree, tol, width)
    nodes, owned = (np.linspace(0, n, threads + 1).astype(int) for n in (len(field), regions))
    updates, budget = 0, rounds * len(edges)
    with ThreadPoolExecutor(threads) as pool:
        # Threads race where their regions meet, so only a fresh pass may declare convergence.
        while updates < budget:
            list(pool.map(lambda t: requeue(*state, *nodes[t : t + 2]), range(threads)))
            if not tree[0].any():
                return updates, True
            updates += sum(
                pool.map(lambda t: drain(*state, slack, *owned[t : t + 2], budget), range(threads))
            )
    return updates, False
