"""Runs the examples of a page, and holds them to the output that the page shows."""

import contextlib
import io
import math
import re
import shlex
import sys
from unittest import mock

from ldpcbp._cli import main

# A block of code and, if a block of text comes straight after it, what it prints.
EXAMPLE = re.compile(
    r"^```(python|sh)\n(.*?)^```$(?:\n\n```text\n(.*?)^```$)?", re.MULTILINE | re.DOTALL
)
_NUMBER = r"-?\d+(?:,\d{3}(?!\d))*(?:\.\d+)?(?:e[-+]?\d+)?"
_TIMED_ROWS = re.compile(r"(?<=frames/s\n)(?:.+\n)+")


def agrees(printed, shown):
    """Say whether a page shows what was printed.

    Numbers may be a tenth apart, since processors round differently. `...` stands for any text,
    and a sweep's column of speeds is left out.
    """
    shown = _TIMED_ROWS.sub(lambda rows: re.sub(r"\S+\n", "...\n", rows[0]), shown)
    pattern, numbers = [], []
    for word in re.findall(rf"\.\.\.|{_NUMBER}|\S", shown):
        if re.fullmatch(_NUMBER, word):
            numbers.append(word)
            pattern.append(rf"({_NUMBER})(?!\d)")
        else:
            pattern.append(".*?" if word == "..." else re.escape(word))
    found = re.fullmatch(r"\s*".join(pattern), printed.strip(), re.DOTALL)
    return found is not None and all(
        math.isclose(*(float(number.replace(",", "")) for number in pair), rel_tol=0.1)
        for pair in zip(found.groups(), numbers, strict=True)
    )


def _command(words, given):
    """Run one command in this process, with `given` as its input, and return its output."""
    source = io.TextIOWrapper(io.BufferedReader(io.BytesIO(given)), "utf-8")
    sink = io.TextIOWrapper(io.BytesIO(), "utf-8")
    with mock.patch.object(sys, "stdin", source), contextlib.redirect_stdout(sink):
        try:
            main(words)
        except SystemExit as ending:
            assert ending.code == 0, words
    return sink.buffer.getvalue()


def commands(text, program):
    """The lines that begin with a program's name, each joined to the lines that continue it."""
    lines = re.sub(r"\\\n|(?<=\|)\n", " ", text).splitlines()
    return [line for line in lines if line.startswith(f"{program} ")]


def _run_shell(block):
    """Run the lines that begin with `ldpcbp`. Those of other programs are left out."""
    for line in commands(block, "ldpcbp"):
        output = b""
        for part in line.split("|"):
            program, *words = shlex.split(part, comments=True)
            assert program == "ldpcbp"
            output = _command(words, output)
        print(output.decode(), end="")


def run(page):
    """Run a page from top to bottom. Yield each example's match, and what it printed."""
    text, namespace = page.read_text(encoding="utf-8"), {"__name__": "__main__"}
    for example in EXAMPLE.finditer(text):
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            if example[1] == "sh":
                _run_shell(example[2])
            else:
                lines_above = "\n" * text.count("\n", 0, example.start(2))  # for true line numbers
                exec(compile(lines_above + example[2], str(page), "exec"), namespace)
        yield example, printed.getvalue()
