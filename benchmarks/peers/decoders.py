"""The `ldpc` package and Sionna, on the very frames that we decode, on one core."""

import numpy as np
from scipy import sparse

from ldpcbp import Decoder, channels

from ..setting import frame_errors, noisy_frames
from ..timing import race, timed
from . import comparison, header, require


def _row(work, words, theirs, ours):
    best = race({"theirs": timed(theirs), "ours": timed(ours)}, rounds=2).values()
    count = len(words)
    return comparison(
        work, *((count / lap.seconds, frame_errors(lap.result, words), count) for lap in best)
    )


def ldpc(setting):
    peer = require("ldpc")
    code, channel = setting.code, channels.BSC(0.062)
    messages, llr = noisy_frames(code, channel, 1024)
    words, received = code.encode(messages), (llr < 0).astype(np.uint8)
    syndromes = np.ascontiguousarray((code.H @ received.T).T % 2, np.uint8)

    def row(work, their_options, our_options):
        matrix = sparse.csr_matrix(code.H, copy=True)
        theirs = peer.BpDecoder(matrix, error_rate=channel.p, max_iter=50, **their_options)
        ours = Decoder(code, max_iter=50, workers=1, **our_options)
        return _row(
            work,
            words,
            lambda: received ^ np.array([theirs.decode(syndrome) for syndrome in syndromes]),
            lambda: ours.decode(llr).bits,
        )

    yield header(f"ldpc {peer.__version__}")
    for schedule, engine in (("parallel", "synchronous"), ("serial", "layered")):
        their_options = {"schedule": schedule, "bp_method": "product_sum"}
        yield row(f"sum-product, {engine}", their_options, {"engine": engine})
    yield row(
        "min-sum, synchronous",
        {"schedule": "parallel", "bp_method": "minimum_sum", "ms_scaling_factor": 0.75},
        {"engine": "synchronous", "rule": "min-sum", "scale": 0.75},
    )


def sionna(setting):
    peer, torch = require("sionna"), require("torch")
    decoder_class = require("sionna.phy.fec.ldpc").LDPCBPDecoder
    torch.set_num_threads(1)
    code = setting.code
    messages, llr = noisy_frames(code, channels.AWGN.from_ebn0(2.0, code.rate), 1024)
    batches = torch.from_numpy(-llr).split(64)  # Sionna takes log P(1)/P(0)

    def row(work, update, prepare=lambda block: block, **our_options):
        theirs = prepare(
            decoder_class(sparse.csr_matrix(code.H), update, num_iter=20, device="cpu")
        )
        ours = Decoder(code, "synchronous", max_iter=20, early_stop=False, workers=1, **our_options)
        with torch.inference_mode():
            return _row(
                work,
                code.encode(messages),
                lambda: torch.cat([theirs(batch) for batch in batches]).numpy(),
                lambda: ours.decode(llr).bits,
            )

    yield header(f"Sionna {peer.__version__}")
    yield row("sum-product", "boxplus")
    yield row("offset min-sum", "offset-minsum", rule="min-sum", offset=0.5)
    if setting.torch_compile:
        yield row("sum-product, under `torch.compile`", "boxplus", torch.compile)
