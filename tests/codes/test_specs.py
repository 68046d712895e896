import numpy as np
import pytest

from ldpcbp import codes
from ldpcbp.codes._specs import FAMILIES

from .naive import HAMMING


@pytest.mark.parametrize("family", FAMILIES.values(), ids=FAMILIES)
def test_each_example_builds_a_code_of_that_name(family):
    assert codes.get(family.example).name == family.example


def test_options_reach_the_construction_and_the_name():
    code = codes.regular(96, 3, 6, rng=7, avoid_4_cycles=False)
    assert code.name == "regular:96,3,6,seed=7,avoid_4_cycles=no"
    assert codes.get(code.name) == code
    assert codes.get(" WiMAX: 576, 2/3a ").name == "wimax:576,2/3A"


def test_get_takes_paths_and_codes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    codes.save(HAMMING, "wifi", format="alist")
    assert codes.get("wifi") == codes.get(tmp_path / "wifi") == HAMMING
    assert codes.get(HAMMING) is HAMMING
    for missing in ("missing.alist", r"C:\missing.alist"):
        with pytest.raises(FileNotFoundError):
            codes.get(missing)
    with pytest.raises(TypeError, match="Code takes a matrix"):
        codes.get([[1, 1]])


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("", "unknown code family"),
        ("wimx:576,1/2", "did you mean 'wimax'"),
        ("wifi", "write it as wifi:N,RATE"),
        ("wifi:650,1/2", "648, 1296, 1944"),
        ("wifi:648,0.5", "1/2, 2/3, 3/4, 5/6"),
        ("wifi:648,1/2,seed=1", "takes no options"),
        ("wimax:576,2/3", "2/3A, 2/3B"),
        ("dvb-s2:16200,9/10", "unknown rate"),
        ("ccsds-ar4ja:2048,2/3", "1536, 6144, 24576"),
        ("5g:500,1000", "n comes first"),
        ("5g:20000,9000", "at most 8448"),
        ("5g:8000,4000,bg=2", "at most 3840"),
        ("5g:1000,500,z=17", "unknown z"),
        ("5g:1000,500,qm=6", "multiple of qm"),
        ("5g:1000,500,rv=4", "rv must be at most 3"),
        ("5g:1000,500,rv=1,rv=2", "given twice"),
        ("regular:96,3,6,sede=1", "did you mean 'seed'"),
        ("regular:96,3,six", "row_weight must be a whole number"),
        ("regular:96,3,6,seed=-1", "seed of 0 or more"),
        ("regular:96,3,6,seed=yes", "seed"),
        ("irregular:96,2:x,6", "write a distribution as"),
    ],
)
def test_a_bad_spec_says_what_is_wrong(spec, cause):
    with pytest.raises(ValueError, match=cause):
        codes.get(spec)


def test_any_spec_gives_a_code_or_a_value_error():
    rng = np.random.default_rng(0)
    words = "0 1 2 3 4 6 12 24 -1 1/2 x 1e3 9999999999999 no 2:1 2:.5+3:.5 3:nan z=2 bg=1 ncb=3 ="
    built = 0
    for _ in range(6000):
        family = rng.choice(sorted(set(FAMILIES) - {"rs"}))
        arguments = rng.choice(words.split(), rng.choice([1, 2, 2, 3, 3, 3, 3, 4]))
        try:
            built += codes.get(f"{family}:{','.join(arguments)}").n > 0
        except ValueError as error:
            assert family in str(error)
    assert built > 10
