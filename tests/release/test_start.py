import sys

import pytest

from .distributions import ROOT, run

NUMERICS = {"numpy", "scipy", "numba", "llvmlite", "matplotlib", "galois", "dask", "distributed"}


def packages_loaded(*arguments):
    log = run(sys.executable, "-X", "importtime", *arguments, cwd=ROOT).stderr
    return {line.rpartition("|")[2].strip().partition(".")[0] for line in log.splitlines()}


@pytest.mark.parametrize(
    "arguments",
    [
        ("-c", "import ldpcbp; from ldpcbp import channels, codes, engines"),
        ("-m", "ldpcbp", "--help"),
        ("-m", "ldpcbp", "sweep", "--help"),
    ],
)
def test_importing_and_help_load_no_numerics(arguments):
    loaded = packages_loaded(*arguments)
    assert "ldpcbp" in loaded
    assert loaded & NUMERICS == set()


def test_a_decoder_loads_nothing_for_plots_fields_or_clusters():
    loaded = packages_loaded("-c", "from ldpcbp import Decoder, codes; codes.regular")
    assert loaded & NUMERICS == {"numpy", "scipy", "numba", "llvmlite"}
