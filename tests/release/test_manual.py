"""Everything that the manual shows must run: docstring examples, pages and example scripts."""

import ast
import doctest
import importlib
import inspect
import re
import runpy
import sys
from unittest import mock

import matplotlib.pyplot as plt
import pytest

from . import manual
from .distributions import ROOT, package_files

PYTHON_BLOCK = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)

MODULES = [
    name.removesuffix(".py").removesuffix("/__init__").replace("/", ".")
    for name, content in sorted(package_files(ROOT).items())
    if name.endswith(".py") and b">>> " in content
]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
SCRIPTS = sorted(ROOT.glob("docs/examples/*.py"))
RELEASED = sorted(ROOT.glob("tests/release/*/manual/*.txt"))


def text(path):
    return path.read_text(encoding="utf-8")


def exported(module):
    """Return the names of the public package that a private module belongs to."""
    return getattr(importlib.import_module(module.partition("._")[0]), "__all__", ())


def named(paths):
    return [pytest.param(path, id=path.relative_to(ROOT).as_posix()) for path in paths]


@pytest.fixture(autouse=True)
def empty_folder_and_no_display(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    yield
    plt.close("all")


@pytest.mark.parametrize("module", MODULES)
def test_docstring_examples_print_what_they_show(module):
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    # doctest's own finder would pass over public objects, as they name their public module.
    loaded, runner = (
        importlib.import_module(module),
        doctest.DocTestRunner(False, optionflags=flags),
    )
    for node in ast.walk(ast.parse(inspect.getsource(loaded))):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
            shown, line = ast.get_docstring(node) or "", getattr(node, "lineno", 0)
            # A reader pastes a public name's example, so it must import what it uses.
            given = {} if getattr(node, "name", None) in exported(module) else vars(loaded)
            parser = doctest.DocTestParser()
            runner.run(parser.get_doctest(shown, given, module, loaded.__file__, line))
    assert runner.tries > 0
    assert runner.failures == 0


@pytest.mark.parametrize("page", named(p for p in PAGES if manual.EXAMPLE.search(text(p))))
def test_a_page_runs_from_top_to_bottom_and_prints_what_it_shows(page):
    for example, printed in manual.run(page):
        assert example[3] is None or manual.agrees(printed, example[3]), example[2] + printed


def test_the_slurm_example_asks_slurm_for_its_workers(monkeypatch):
    (example,) = re.findall(r"```py\n(.*?)```", text(ROOT / "docs/cluster.md"), re.DOTALL)
    scale, scripts = mock.Mock(), []
    monkeypatch.setattr("dask_jobqueue.SLURMCluster.scale", scale)  # which would call sbatch
    exec(example, {"__name__": "__main__", "measure": lambda it: scripts.append(it.job_script())})
    scale.assert_any_call(jobs=10)
    assert "#SBATCH --cpus-per-task=32" in scripts[0]


@pytest.mark.parametrize("page", named(page for page in PAGES if ">>> " in text(page)))
def test_a_reference_pages_own_examples_print_what_they_show(page):
    shown = doctest.DocTestParser().get_doctest(text(page).replace("```", ""), {}, "", None, 0)
    failed, tried = doctest.DocTestRunner(False).run(shown)
    assert tried > failed == 0


@pytest.mark.parametrize(
    ("printed", "agrees"),
    [
        ("x  lost frames/s\n1.5 1,000  7\n\nTrue in 3 s", True),
        ("x lost frames/s\n1.5 1,050 90,000\n\nTrue in no time", True),
        ("x lost frames/s\n1.5 1,200 7\n\nTrue in 3 s", False),
        ("x lost frames/s\n-1.5 1,000 7\n\nTrue in 3 s", False),
        ("x lost frames/s\n1.5 1,000 7\n\nFalse in 3 s", False),
        ("", False),
    ],
)
def test_other_output_than_a_page_shows_is_noticed(printed, agrees):
    assert manual.agrees(printed, "x lost frames/s\n1.5 1,000 7\n\nTrue in ...\n") == agrees


@pytest.mark.parametrize("script", named(SCRIPTS))
def test_an_example_script_runs(script, monkeypatch):
    monkeypatch.setattr(sys, "argv", [str(script)])
    runpy.run_path(str(script), run_name="__main__")


@pytest.mark.parametrize("kept", named(RELEASED))
def test_the_examples_of_a_released_manual_still_run(kept, monkeypatch):
    current = ["".join(PYTHON_BLOCK.findall(text(page))) for page in PAGES]
    if any(example.startswith(text(kept)) for example in [*current, *map(text, SCRIPTS)]):
        pytest.skip("today's manual has the same examples, and they run above")
    monkeypatch.setattr(sys, "argv", [str(kept)])
    runpy.run_path(str(kept), run_name="__main__")


@pytest.mark.parametrize("page", named(PAGES))
def test_links_within_the_project_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", text(page), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!\w+:)([^)#\s]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
