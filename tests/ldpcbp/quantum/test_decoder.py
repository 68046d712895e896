import pickle
import sys

import numpy as np
import pytest
import stim

from ldpcbp import quantum
from ldpcbp.quantum import _decoder
from tests.release.distributions import ROOT, run

from .cases import REPETITION, SURFACE, memory

CHAIN = stim.DetectorErrorModel("error(0.1) D0 L0\nerror(0.1) D0 D1\nerror(0.1) D1")
OPTIONS = {"default": {}, "osd": {"engine": "layered", "osd": 7}}


def decode(text, events, **options):
    return quantum.Decoder(stim.DetectorErrorModel(text), **options).decode(events).tolist()


@pytest.mark.parametrize("options", OPTIONS.values(), ids=OPTIONS)
@pytest.mark.parametrize(
    ("text", "events", "flips"),
    [
        ("error(0.1) D0\nerror(0.2) D0 L0", [[0], [1]], [[0], [1]]),
        ("error(0.1) L0\nerror(0.9) L1\nerror(0.1) D0", [[0], [1]], [[0, 1], [0, 1]]),
        ("error(1) D0 L0\nerror(0.1) D0 L1", [[1], [0]], [[1, 0], [1, 1]]),
        ("error(0.9) D0 L0\nerror(0.2) D0", [[1], [0]], [[1], [1]]),
        ("error(0.1) D1 L0\ndetector D2", [[0, 1, 0], [1, 1, 1], [1, 0, 0]], [[1], [1], [0]]),
        ("error(0.5) D0 D1 L0\nerror(0.5) D1", [[1, 1], [0, 1], [1, 0]], [[1], [0], [1]]),
        ("error(1e-300) D0 D1 L0\nerror(0.1) D1", [[1, 1], [0, 1]], [[1], [0]]),
        ("error(0.1) D0 D1 L70\nerror(0.1) D1", [[1, 1], [0, 1]], [[0] * 70 + [1], [0] * 71]),
        ("error(0.1) D0 D1", [[1, 1], [0, 0]], [[], []]),
        ("error(0.1) L0", np.zeros((2, 0)), [[0], [0]]),
        ("detector D0\nlogical_observable L0", [[0], [1]], [[0], [0]]),
        ("", np.zeros((1, 0)), [[]]),
    ],
)
def test_awkward_models(text, events, flips, options):
    assert decode(text, events, **options) == flips


@pytest.mark.parametrize("shape", [(), (0,), (3, 0), (2, 3)])
def test_leading_axes_are_a_batch(shape):
    flips = quantum.Decoder(CHAIN).decode(np.broadcast_to([True, False], (*shape, 2)))
    assert (flips.shape, flips.dtype) == ((*shape, 1), np.uint8)
    assert flips.all()


@pytest.mark.parametrize(
    ("events", "message"),
    [
        ([[0, 1, 0]], r"must have length 2 on its last axis, got 3"),
        (np.zeros((0, 5)), "length 2"),
        (1, "a single number"),
        ([[0, 2]], r"only 0 and 1, got 2 at position \(0, 1\)"),
        ([0, np.nan], "only 0 and 1"),
    ],
)
def test_wrong_shots_are_refused(events, message):
    with pytest.raises(ValueError, match=message):
        quantum.Decoder(CHAIN).decode(events)


def test_wrong_arguments_are_refused():
    with pytest.raises(TypeError, match=r"not Circuit; see circuit\.detector_error_model"):
        quantum.Decoder(memory(REPETITION, 3, 0.01))
    with pytest.raises(ValueError, match="did you mean 'layered'"):
        quantum.Decoder(stim.DetectorErrorModel(), "layerd")


def test_a_shot_is_the_same_alone_in_any_batch_and_after_pickling(monkeypatch):
    dem = memory(SURFACE, 3, 0.01).detector_error_model()
    decoder, events = quantum.Decoder(dem), dem.compile_sampler(seed=1).sample(300)[0]
    before, alone = events.copy(), [decoder.decode(shot) for shot in events]
    monkeypatch.setattr(_decoder, "_VALUES_AT_ONCE", 1)
    copy = pickle.loads(pickle.dumps(decoder))
    np.testing.assert_array_equal(copy.decode(np.asfortranarray(events)), alone)
    np.testing.assert_array_equal(events, before)


@pytest.mark.parametrize("options", OPTIONS.values(), ids=OPTIONS)
@pytest.mark.parametrize("task", [REPETITION, SURFACE])
def test_every_single_fault_is_corrected(task, options):
    dem = memory(task, 3, 0.002).detector_error_model()
    errors = np.eye(dem.num_errors, dtype=bool)
    events, flips, _ = dem.compile_sampler().sample(len(errors), recorded_errors_to_replay=errors)
    np.testing.assert_array_equal(quantum.Decoder(dem, **options).decode(events), flips)


@pytest.mark.parametrize("options", OPTIONS.values(), ids=OPTIONS)
def test_the_logical_error_rate_falls_with_the_distance(options):
    wrong = []
    for distance in (3, 5):
        dem = memory(REPETITION, distance, 0.01).detector_error_model(decompose_errors=True)
        events, flips, _ = dem.compile_sampler(seed=1).sample(20_000)
        wrong.append((quantum.Decoder(dem, **options).decode(events) != flips).sum())
    assert 250 > wrong[0] > 1.8 * wrong[1]


def test_without_the_extra_only_this_package_is_missing():
    script = """
import inspect, sys
sys.modules["stim"] = sys.modules["sinter"] = None
from ldpcbp import *
import ldpcbp
inspect.getmembers(ldpcbp)
for line in "ldpcbp.quantum", "from ldpcbp import quantum", "import ldpcbp.quantum":
    try:
        exec(line)
    except ImportError as error:
        print(error)
"""
    said = run(sys.executable, "-c", script, cwd=ROOT).stdout.splitlines()
    assert said == ["ldpcbp.quantum needs stim and sinter: pip install stim sinter"] * 3
