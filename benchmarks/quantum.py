"""Quantum memories and ordered statistics, beside the peers on the same shots, on one core."""

from importlib.metadata import version

from ldpcbp import Decoder, channels, codes

from .peers import require, syndromes
from .report import TARGET_HEADER, Unavailable, error_rate, figure, target
from .setting import noisy_frames
from .timing import race, timed

# Shots times detectors, since the peers slow down at least in step with the model's size.
COUNTED, TIMED = 4_000_000, 400_000
RATE_SHOTS = 25_000
MOST_FOR_LDPC = 500  # detectors; its OSD is too slow to wait for on larger models
MEMORIES = {  # the shots at each distance
    "repetition_code:memory": {3: 2_000_000, 5: 2_000_000, 7: 2_000_000},
    "surface_code:rotated_memory_z": {3: 100_000, 5: 80_000, 7: 45_000},
}
NOISE = 0.002
SAME_BP = {"engine": "synchronous", "rule": "min-sum", "scale": 0.75, "workers": 1}


def _models(setting):
    if not setting.dems:
        raise Unavailable("no detector error model was given (--dems)")
    return {path.stem: require("stim").DetectorErrorModel.from_file(path) for path in setting.dems}


def _shots(dem, size):
    """The first shots are the same whatever the size."""
    most, count = (int(float(f"{each / dem.num_detectors:.1g}")) for each in (COUNTED, size))
    events, flips, _ = dem.compile_sampler(seed=2025).sample(most)
    return events[:count], flips[:count]


def _ours(dem, *arguments, **options):
    return require("ldpcbp.quantum").Decoder(dem, *arguments, **{"workers": 1} | options).decode


def _pairs(dem):
    """Yield the name and the function of our decoder and of the peer's that it answers to."""
    for solutions in (1, 5):
        theirs = syndromes.relay_bp(dem, solutions)
        peer = f"relay-bp {version('relay-bp')}, {solutions}"
        yield f"`relay`, {solutions}", _ours(dem, "relay", solutions=solutions), peer, theirs
    if dem.num_detectors <= MOST_FOR_LDPC:
        theirs, peer = syndromes.ldpc(dem, "CS", 7), f"ldpc {version('ldpc')}, OSD-CS 7"
        yield "`layered`, `osd=7`", _ours(dem, "layered", osd=7), peer, theirs


def _wrong(found, truth):
    return (found != truth).any(axis=1)


def accuracy(setting):
    models = _models(setting)
    yield "Model", "Shots", "ldpcbp", "Wrong", "Peer", "Wrong", "Ours alone", "Theirs alone"
    for name, dem in models.items():
        events, flips = _shots(dem, COUNTED)
        for label, ours, peer, theirs in _pairs(dem):
            we, they = _wrong(ours(events), flips), _wrong(theirs(events), flips)
            counts = [f"{mask.sum():,}" for mask in (we, they, we & ~they, they & ~we)]
            yield f"`{name}`", f"{len(events):,}", label, counts[0], peer, *counts[1:]


def rates(setting):
    """More shots than the peers have time for, to set against published rates."""
    models = _models(setting)
    yield "Model", "Shots", "Logical errors per shot (errors)"
    for name, dem in models.items():
        events, flips, _ = dem.compile_sampler(seed=2026).sample(RATE_SHOTS)
        wrong = _wrong(_ours(dem, "relay", solutions=5)(events), flips).sum()
        yield f"`{name}`", f"{RATE_SHOTS:,}", error_rate(wrong, RATE_SHOTS)


def _raced(ours, theirs, given, rounds=3):
    """Our time is the best of a few, as the first may compile. A peer's one run is long enough."""
    return race({"ours": timed(ours, given)}, rounds)["ours"], timed(theirs, given)()


def speed(setting):
    models = _models(setting)
    yield TARGET_HEADER
    for name, dem in models.items():
        events, _ = _shots(dem, TIMED)
        for label, ours, peer, theirs in _pairs(dem):
            we, they = (len(events) / lap.seconds for lap in _raced(ours, theirs, events))
            yield target(
                f"`{name}`, {len(events):,} shots, {label}",
                f"{figure(we)} shots/s",
                f"{peer}: {figure(they)}",
                we / they,
                "x",
                at_least=8 if "relay" in label else 1,
            )


def _osd_row(work, method, order, ours, theirs, given, truth):
    laps = _raced(ours, theirs, given, rounds=2)
    return (
        f"{work}, {len(given):,} frames",
        f"`osd={order}`, OSD-{method}" + (f" {order}" if order else ""),
        *(f"{_wrong(lap.result, truth).sum():,}" for lap in laps),
        *(figure(len(given) / lap.seconds) for lap in laps),
    )


def osd(setting):
    require("ldpc")
    yield "Work", "Ours, `ldpc`'s", "We lose", "It loses", "Our frames/s", "Its frames/s"
    code, orders = codes.get("peg:128,3,6"), (("0", 0), ("E", 7), ("CS", 7))
    messages, llr = noisy_frames(code, channels.AWGN.from_ebn0(2.0, code.rate), 4000)
    for method, order in orders:
        ours = Decoder(code, **SAME_BP, osd=order)
        pair = (lambda x, d=ours: d.decode(x).bits), syndromes.ldpc_on_words(code, method, order)
        yield _osd_row(f"`{code.name}`, 2 dB", method, order, *pair, llr, code.encode(messages))
    for name, dem in _models(setting).items() if setting.dems else ():
        if dem.num_detectors <= MOST_FOR_LDPC:
            for method, order in orders:
                pair = _ours(dem, **SAME_BP, osd=order), syndromes.ldpc(dem, method, order)
                yield _osd_row(f"`{name}`", method, order, *pair, *_shots(dem, TIMED))


def _memory(task, distance):
    noises = "after_clifford_depolarization", "before_round_data_depolarization"
    noises += "before_measure_flip_probability", "after_reset_flip_probability"
    options = dict.fromkeys(noises, NOISE)
    return require("stim").Circuit.generated(task, distance=distance, rounds=distance, **options)


def matching(setting):
    require("pymatching")
    decoders = require("ldpcbp.quantum").sinter_decoders()
    names = [f"`{name}`" for name in decoders]
    yield "Code", "Distance", "Shots", *names, f"PyMatching {version('pymatching')}"
    for task, sizes in MEMORIES.items():
        for distance, count in sizes.items():
            circuit = _memory(task, distance)
            dem = circuit.detector_error_model(decompose_errors=True)
            sampler = circuit.compile_detector_sampler(seed=2025)
            events, flips = sampler.sample(count, separate_observables=True)
            ours = [_ours(dem, *each._arguments, **each._options) for each in decoders.values()]
            cells = []
            for decode in (*ours, syndromes.pymatching(dem)):
                decode(events[:200])  # this compiles
                lap = timed(decode, events)()
                wrong = error_rate(_wrong(lap.result, flips).sum(), count)
                cells.append(f"{wrong}, {figure(count / lap.seconds)}/s")
            yield task.partition("_")[0], str(distance), f"{count:,}", *cells
