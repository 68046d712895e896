"""Estimates against exact rates and counted ones, and what `error_floor` refuses and warns of."""

import json
import math

import numpy as np
import pytest

import ldpcbp
from ldpcbp import Decoder, channels, codes, error_floor, links
from ldpcbp._floor.noise import noise_at
from ldpcbp._floor.sampler import Sampler
from ldpcbp._floor.search import TrapSearch
from ldpcbp._sweep.results import estimates
from ldpcbp._sweep.results.rows import WeightSums

from .naive import CODE, DECODER, P, every_pattern, exact_rates

QUICK = {"effort": 0.1, "max_seconds": None, "workers": 1}


@pytest.fixture(autouse=True)
def short_rounds(monkeypatch):
    monkeypatch.setattr("ldpcbp._floor.sampler._FIRST_ROUND", 1024)
    monkeypatch.setattr("ldpcbp._floor.sampler._KEPT_FAILURES", 300)
    monkeypatch.setattr("ldpcbp._floor.search._PARTS", (500, 500))


def test_it_converges_to_the_exact_rates_though_the_decoder_is_not_symmetric():
    flips, _, wrong = every_pattern()
    turned = np.roll(flips.reshape(-1, 2, 9), 1, axis=2).reshape(-1, 18) @ 2 ** np.arange(18)
    assert ((wrong > 0) != (wrong[turned] > 0))[flips.sum(axis=1) <= 2].any()
    (point,) = error_floor(DECODER, "bsc", P, relative_error=0.01, **QUICK)
    assert (point.fer, point.ber) == pytest.approx(exact_rates(), rel=0.04)
    assert point.relative_error <= 0.01
    assert point.estimated and not point.caveats


def test_intervals_cover_as_often_as_they_claim():
    rng, exact, covered = np.random.default_rng(0), exact_rates()[0], 0
    search = TrapSearch(DECODER, "bsc", 1, rng, math.inf, lambda done: None)
    sampler = Sampler(search, search.candidates(0.1), noise_at("bsc", P, CODE.rate), rng)
    sampler.draw(math.inf)
    sampler.learn()
    for _ in range(100):
        frames, weights, _ = sampler.draw(math.inf, 1000)
        sums = WeightSums(weights.sum(), weights @ weights, weights.max())
        low, high = estimates.interval(sums, frames)
        covered += low <= exact <= high
    assert 88 <= covered < 100


def test_it_agrees_with_a_sweep_on_awgn(decoder):
    (counted,) = ldpcbp.sweep(decoder, "awgn", 5, min_errors=50, workers=1)
    (point,) = error_floor(decoder, "awgn", 5, failures=counted, relative_error=0.1, **QUICK)
    assert counted.fer / 1.6 < point.fer < counted.fer * 1.6
    assert point.effective_samples > counted.frame_errors and point.frames < counted.frames


def test_a_seed_repeats_it_on_any_workers_and_beside_any_points():
    def last(points, **options):
        return error_floor(DECODER, "bsc", points, max_frames=2000, **QUICK | options).points[-1]

    assert last([P], rng=1) == last([2 * P, P], rng=1, workers=3) != last([P], rng=2)


def test_the_waterfall_is_warned_of(decoder):
    with pytest.warns(UserWarning, match="at 2: the point lies in the waterfall"):
        curves = error_floor(decoder, "awgn", 2, max_frames=4000, sets=[[0, 1]], **QUICK)
    assert "At 2, the point lies in the waterfall" in str(curves)


def test_with_no_set_there_is_only_a_bound_and_it_says_so():
    with pytest.warns(UserWarning) as heard:
        (point,) = error_floor(DECODER, "bsc", 1e-7, max_frames=4096, sets=[], **QUICK)
    assert any("no trapping set was found" in str(each.message) for each in heard)
    assert (point.fer, point.fer_high) == (0, pytest.approx(3.69 / 4096, rel=0.01))


def test_a_time_limit_that_is_too_short_is_warned_of():
    with pytest.warns(UserWarning) as heard:
        (point,) = error_floor(DECODER, "awgn", 9, max_seconds=1e-9)
    assert "cut the search short" in str(heard[0].message)
    assert point.frames <= 1024 and point.caveats


def test_ctrl_c_keeps_and_saves_what_there_is(monkeypatch, tmp_path):
    learn, calls = Sampler.learn, []

    def interrupted(self):
        calls.append(learn(self))
        if len(calls) == 5:
            raise KeyboardInterrupt

    monkeypatch.setattr(Sampler, "learn", interrupted)
    with pytest.raises(ldpcbp.SweepInterrupted) as stop:
        error_floor(DECODER, "bsc", [P, P / 2], out=tmp_path / "floor.csv", **QUICK)
    assert [point.x for point in stop.value.curves] == [P]
    assert ldpcbp.load_results(tmp_path / "floor.csv").points == stop.value.curves.points


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"channel": "bec"}, "stopping sets"),
        ({"channel": "rayleigh"}, "deep fades"),
        ({"channel": channels.BSC(0.1)}, "need the noise's density"),
        ({"channel": "awng"}, "did you mean 'awgn'"),
        ({"points": 0}, "wrong with probability 0;"),
        ({"points": 0.9}, "wrong with probability 0.9"),
        ({"channel": "awgn", "points": 60}, "an estimate needs 1e-09"),
        ({"decoders": lambda: Decoder(CODE, "layered", max_iter=0)}, "does not decode"),
        ({"decoders": lambda: Decoder(CODE, "relaxed-splash", threads=2)}, "several threads"),
        ({"decoders": lambda: links.NR(40, 120)}, "a link is not supported"),
        ({"decoders": lambda: codes.get("5g:2000,100")}, "sends some bits twice"),
        ({"decoders": lambda: codes.Code(np.eye(3, dtype=int))}, "k = 0"),
        ({"decoders": lambda: CODE.puncture(range(8))}, "stopping set|no redundancy"),
        ({"decoders": lambda: []}, "is empty"),
        ({"decoders": lambda: "wifi:648,1/2"}, "not str"),
        ({"sets": [[0, 18]]}, "columns 0 to 17"),
        ({"sets": [0, 1]}, "must list 1 to 40 columns"),
        ({"failures": ldpcbp.Curves()}, "no failed frame"),
        ({"relative_error": None, "max_seconds": None}, "would never end"),
        ({"out": "floor.png"}, "name of a picture"),
    ],
)
def test_what_does_not_suit_is_refused_with_the_cause(change, cause):
    arguments = {"decoders": lambda: DECODER, "channel": "bsc", "points": P} | change
    with pytest.raises((ValueError, TypeError), match=cause):
        error_floor(arguments.pop("decoders")(), **arguments)


def test_the_command_adds_to_a_sweeps_file_and_plots_both(cli, tmp_path):
    code, out, plot = (tmp_path / name for name in ("tiny.alist", "out.csv", "both.png"))
    codes.save(CODE, code)
    common = code, "--engine", "layered", "--max-iter", 6, "--out", out
    assert cli("sweep", *common, "--points", 0.02).status == 0
    run = cli("floor", *common, "--points", P, "--failures", out, "--plot", plot, "--json")
    (point,) = json.loads(run.out)
    assert point["estimated"] and point["fer"] == pytest.approx(exact_rates()[0], rel=0.1)
    assert [point.estimated for point in ldpcbp.load_results(out)] == [False, True]
    assert plot.stat().st_size > 10_000
    drawn = plot.read_bytes()
    assert (
        "name of a picture" in cli("floor", code, "--points", P, "--out", plot, "--plot", plot).err
    )
    assert plot.read_bytes() == drawn
    assert "deep fades" in cli("floor", code, "--points", 5, "--channel", "rayleigh").err
