"""The benchmark's bookkeeping. Nothing here is timed."""

import shutil
import sys

import pytest

from benchmarks import __main__ as command
from benchmarks.peers.aff3ct import parse
from benchmarks.report import MISSED, page_of, rewrite, target
from benchmarks.sweeps import peak_memory
from benchmarks.timing import Lap, race


def test_contestants_take_turns_and_keep_their_best_lap():
    laps = iter([Lap(3, "a"), Lap(1, "b"), Lap(2, "c"), Lap(4, "d")])
    best = race({"first": laps.__next__, "second": laps.__next__}, rounds=2)
    assert best == {"first": Lap(2, "c"), "second": Lap(1, "b")}


@pytest.mark.parametrize(
    ("bound", "verdict"),
    [
        ({"at_least": 1.5}, "met"),
        ({"at_least": 1.501}, MISSED),
        ({"at_most": 1.5}, "met"),
        ({"at_most": 1.499}, MISSED),
        ({"at_most": 2, "fault": "wrong word"}, f"{MISSED}: wrong word"),
    ],
)
def test_a_target_is_judged_before_rounding(bound, verdict):
    assert target("work", "", "", 1.5, "x", **bound)[-1] == verdict


@pytest.mark.parametrize("name", command.SECTIONS)
def test_each_section_has_its_own_place_in_the_manual(tmp_path, name):
    page = tmp_path / "page.md"
    shutil.copy(page_of(name), page)
    before = page.read_text(encoding="utf-8")
    rewrite(page, name, "the new table")
    after = page.read_text(encoding="utf-8")
    assert after.count("the new table") == 1
    assert [after.count(mark) for mark in ("\n#", "<!--")] == [
        before.count("\n#"),
        before.count("<!--"),
    ]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no getrusage")
def test_peak_memory_is_the_scripts_and_not_the_callers():
    idle, busy = (peak_memory(f"b'x' * {size}") for size in (1, 60 << 20))
    assert busy - idle == pytest.approx(60 << 20, rel=0.15)


def test_a_missing_peer_is_skipped_by_name(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "sionna", None)
    command.main(["sionna", "aff3ct-sweeps"])
    printed = capsys.readouterr().out
    assert "sionna: skipped, sionna is not installed" in printed
    assert "aff3ct-sweeps: skipped, no AFF3CT binary" in printed


@pytest.mark.parametrize("noise", ["0.0600", "-1.01 | 2.00"])
def test_aff3ct_output_is_read_on_either_channel(noise):
    output = (
        "# EP || FRA | BE | FE | BER | FER || SIM_THR | ET/RT\n"
        f"  {noise} || 4000 | 1212 | 44 | 6.01e-04 | 1.10e-02 || 4.25 | 00h00'00\n"
        "# Decoder | decode_siho | * || 250 | 0.27 | 57.05 || 7.5 | 1.51 | 25.79 || 9 | 3 | 53\n"
    )
    assert parse(output) == (4000, 44, 4.25e6, 7.5e6)
