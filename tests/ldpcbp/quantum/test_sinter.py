import sys

import numpy as np
import pytest
import sinter
import stim

from ldpcbp import quantum
from tests.release.distributions import ROOT, run
from tests.release.manual import commands

from .cases import REPETITION, memory

CIRCUIT = memory(REPETITION, 3, 0.02)  # about 3 % of shots are lost, and 12 % with no decoder


def packed(bits):
    return np.packbits(bits, axis=1, bitorder="little")


@pytest.mark.parametrize("name", ["ldpcbp-relay", "ldpcbp-osd"])
def test_packed_shots_give_packed_observables(name):
    dem = stim.DetectorErrorModel("\n".join(f"error(0.1) D{i} L{10 - i}" for i in range(11)))
    compiled = quantum.sinter_decoders()[name].compile_decoder_for_dem(dem=dem)
    events, flips, _ = dem.compile_sampler(seed=1).sample(50)
    for count in (50, 0):
        found = compiled.decode_shots_bit_packed(
            bit_packed_detection_event_data=packed(events[:count])
        )
        np.testing.assert_array_equal(found, packed(flips[:count]), strict=True)
    with pytest.raises(ValueError, match=r"must have shape \(shots, 2\), got \(50, 1\)"):
        compiled.decode_shots_bit_packed(bit_packed_detection_event_data=packed(events[:, :8]))


def test_a_wrong_option_is_refused_before_any_worker_starts():
    with pytest.raises(TypeError, match="no option 'order'"):
        quantum.SinterDecoder("layered", order=3)


def test_sinter_collects_from_python():
    (stats,) = sinter.collect(
        num_workers=1,
        tasks=[sinter.Task(circuit=CIRCUIT)],
        decoders=["mine"],
        custom_decoders={"mine": quantum.SinterDecoder("layered", osd=2)},
        max_shots=4000,
    )
    assert stats.shots == 4000
    assert 30 < stats.errors < 250


def test_sinter_collects_with_the_manuals_command(tmp_path):
    CIRCUIT.to_file(tmp_path / "memory.stim")
    (line,) = commands((ROOT / "docs/quantum.md").read_text(encoding="utf-8"), "sinter collect")
    arguments = line.replace("*.stim", "memory.stim").split()[1:]
    script = "import importlib.metadata as m; m.entry_points(name='sinter')['sinter'].load()()"
    run(sys.executable, "-c", script, *arguments, cwd=tmp_path, PYTHONPATH=ROOT)
    found = sinter.read_stats_from_csv_files(tmp_path / "stats.csv")
    assert sorted(stats.decoder for stats in found) == ["ldpcbp-osd", "ldpcbp-relay"]
    for stats in found:
        assert stats.errors >= 100
        assert 30 < 4000 * stats.errors / stats.shots < 250
