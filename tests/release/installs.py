"""Every way to install, with the oldest and the newest dependencies: `make test-installs`.

It builds two environments from the package index, so the ordinary suite does not collect it.
The tests run in order: each environment has no extras at first, and then gains them.
"""

import email
import os

import pytest
from packaging.requirements import Requirement

from .distributions import MAIN_JOB, ROOT, check_main_job, contents, run

SCRIPTS = "Scripts" if os.name == "nt" else "bin"
# These lean hardest on the dependencies, and compile least.
QUICK_TESTS = (
    "tests/codes/test_code.py",
    "tests/ldpcbp/sweep/display/test_showing.py",
    "tests/release/test_surface.py",
)
EXTRAS = ("dask", "docs", "quantum")
EXTRAS_JOB = """
import ldpcbp, sinter, stim
from dask.distributed import Client
from ldpcbp import quantum

if __name__ == "__main__":
    decoder = ldpcbp.Decoder(ldpcbp.codes.get("regular:1008,3,6"), "layered")
    with Client(n_workers=1, threads_per_worker=1, dashboard_address=None) as client:
        spread = ldpcbp.sweep(decoder, "bsc", 0.08, client=client)
    assert spread.points == ldpcbp.sweep(decoder, "bsc", 0.08).points

    circuit = stim.Circuit.generated(
        "repetition_code:memory", distance=5, rounds=5, before_round_data_depolarization=0.05
    )
    (stats,) = sinter.collect(
        tasks=[sinter.Task(circuit=circuit, decoder="ldpcbp-osd")],
        custom_decoders=quantum.sinter_decoders(),
        num_workers=1,
        max_shots=500,
    )
    assert stats.shots == 500 and stats.errors < 20  # some 70 without a decoder
"""


def requirements(wheel, extra):
    (metadata,) = (text for name, text in contents(wheel).items() if name.endswith("/METADATA"))
    declared = map(Requirement, email.message_from_bytes(metadata).get_all("Requires-Dist"))
    for requirement in declared:
        if requirement.marker is None or requirement.marker.evaluate({"extra": extra}):
            requirement.marker = None
            yield str(requirement)


def install_dependencies(environment, wheel, extras):
    wanted = {each for extra in extras for each in requirements(wheel, extra)}
    if environment.parent.name.startswith("oldest"):
        wanted = {requirement.replace(">=", "==") for requirement in wanted}
    run(environment / "python", "-m", "pip", "install", "--no-compile", *wanted, cwd=environment)


@pytest.fixture(scope="module", params=["oldest", "newest"])
def environment(request, wheel, tmp_path_factory):
    """The scripts folder of a new environment that holds our dependencies, but not us."""
    folder = tmp_path_factory.mktemp(request.param)
    run(os.environ[f"{request.param.upper()}_PYTHON"], "-m", "venv", folder, cwd=ROOT)
    install_dependencies(folder / SCRIPTS, wheel, [""])
    return folder / SCRIPTS


@pytest.fixture(scope="module")
def with_extras(environment, wheel):
    install_dependencies(environment, wheel, EXTRAS)
    return environment


@pytest.fixture
def git_url():
    return "git+" + ROOT.as_uri().replace("://", "://localhost")  # pip 23.0 needs a host


@pytest.fixture
def clone_without_symlinks(tmp_path):
    clone = tmp_path / "clone"
    run("git", "clone", "--config", "core.symlinks=false", ROOT, clone, cwd=tmp_path)
    return clone


def install_and_run(environment, target, folder):
    pip = (environment / "python", "-m", "pip")
    run(*pip, "uninstall", "--yes", "ldpcbp", cwd=folder)
    run(*pip, "install", target, cwd=folder)
    run(*pip, "check", cwd=folder)
    run(environment / "ldpcbp", *MAIN_JOB, cwd=folder, NUMBA_CACHE_DIR=environment.parent / "jit")
    check_main_job(folder)


@pytest.mark.parametrize("origin", ["wheel", "sdist", "git_url", "clone_without_symlinks"])
def test_the_main_job_runs_without_extras(environment, origin, request, tmp_path):
    install_and_run(environment, request.getfixturevalue(origin), tmp_path)
    with pytest.raises(AssertionError, match="needs stim and sinter"):
        run(environment / "python", "-c", "import ldpcbp.quantum", cwd=tmp_path)


@pytest.mark.parametrize("origin", ["wheel", "git_url"])
def test_the_main_job_and_the_extras_run(with_extras, origin, wheel, git_url, tmp_path):
    url = wheel.as_uri() if origin == "wheel" else git_url
    install_and_run(with_extras, f"ldpcbp[{','.join(EXTRAS)}] @ {url}", tmp_path)
    (tmp_path / "job.py").write_text(EXTRAS_JOB)
    run(with_extras / "python", "job.py", cwd=tmp_path, NUMBA_CACHE_DIR=with_extras.parent / "jit")


def test_the_site_builds(with_extras, source, tmp_path):
    run(with_extras / "python", "-m", "sphinx", "-W", "-c", "docs", ".", tmp_path, cwd=source)
    assert "Tutorial" in (tmp_path / "index.html").read_text(encoding="utf-8")


def test_the_quick_tests_pass(environment):
    python = environment / "python"
    before = set(run(python, "-m", "pip", "freeze", cwd=environment).stdout.splitlines())
    run(
        python,
        "-m",
        "pip",
        "install",
        "--no-compile",
        "hypothesis",
        "pandas",
        "pytest",
        cwd=environment,
    )
    assert before <= set(run(python, "-m", "pip", "freeze", cwd=environment).stdout.splitlines())
    run(python, "-m", "pytest", "-x", *QUICK_TESTS, cwd=ROOT)
