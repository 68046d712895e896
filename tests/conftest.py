import gc
import signal
import threading
import tracemalloc
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings

from ldpcbp._cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")
# The compiler makes millions of small objects, and the collector would keep walking through them.
gc.set_threshold(100_000)

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def data():
    """The folder of published matrices, curves and models, which is not part of the project."""
    if not DATA.is_dir():
        pytest.skip("the published data is not beside this checkout")
    return DATA


@pytest.fixture(scope="session", autouse=True)
def _ctrl_c_is_heard():
    """A shell starts background jobs with SIGINT ignored, and the Ctrl-C tests would never end."""
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, signal.default_int_handler)


class Finished(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Run the command line in this process."""

    def run(*arguments):
        with pytest.raises(SystemExit) as exit_:
            main([str(argument) for argument in arguments])
        return Finished(exit_.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def peak_memory():
    """Measure the most bytes that a call holds at once.

    The cycle collector is off, or the peak would depend on when it happens to run.
    """

    def measure(function, *arguments, **options):
        gc.collect()
        gc.disable()
        tracemalloc.start()
        try:
            function(*arguments, **options)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
            gc.enable()

    return measure
