import json

import pytest

from ldpcbp import codes
from tests.release.surface import commands


def test_info_prints_the_facts(cli):
    status, out, _ = cli("code", "info", "wimax:576,1/2")
    assert status == 0
    assert dict(line.split(maxsplit=1) for line in out.splitlines()) == {
        "name": "wimax:576,1/2",
        "n": "576",
        "k": "288",
        "rate": "0.5",
        "H": "288 x 576, 1824 ones",
        "rank": "288",
        "columns": "264 of weight 2, 192 of weight 3, 120 of weight 6",
        "rows": "192 of weight 6, 96 of weight 7",
        "girth": "6",
        "cycles": "480 of length 6, 7656 of length 8",
    }


@pytest.mark.parametrize(("kind", "mark"), [("png", b"PNG"), ("svg", b"<svg"), ("pdf", b"%PDF")])
def test_info_as_json_with_a_picture(cli, tmp_path, kind, mark):
    picture = tmp_path / f"h.{kind}"
    facts = json.loads(cli("code", "info", "5g:1000,500", "--json", "--plot", picture).out)
    assert [facts[key] for key in ("n", "k", "punctured", "shortened")] == [1000, 500, 128, 140]
    assert mark in picture.read_bytes()[:400]
    assert b"/Type3" not in picture.read_bytes()


def test_save_converts_and_keeps_puncturing_from_being_lost(cli, tmp_path):
    alist, npz = tmp_path / "h.alist", tmp_path / "h.npz"
    assert cli("code", "save", "5g:1000,500", npz).status == 0
    assert codes.load(npz) == codes.get("5g:1000,500")
    refused = cli("code", "save", npz, alist)
    assert refused.status == 2
    assert "--matrix-only" in refused.err
    assert cli("code", "save", npz, alist, "--matrix-only", "--format", "mtx").status == 0
    assert alist.read_text().startswith("%%MatrixMarket")


def test_the_reading_of_a_file_can_be_forced(cli, tmp_path):
    path = tmp_path / "h.txt"
    path.write_text("1 2\n2 1\n2\n1 1\n1 2\n1\n1\n")

    def shape(*options):
        _, out, err = cli("code", "info", path, "--json", *options)
        return json.loads(out)["rows"], json.loads(out)["columns"], "warning" in err

    assert shape() == (1, 2, True)
    assert shape("--rows-first") == (1, 2, False)
    assert shape("--columns-first") == (2, 1, False)
    path.write_text("1 4\n2 3\n1 2\n")
    assert shape("--read-as", "rows") == (3, 4, False)


def test_every_command_that_takes_a_code_takes_the_options_of_load():
    flags = {"--read-as", "--rows-first", "--n", "--size", "--variable"}
    takers = {
        name: {flag for parameter in command.params for flag in parameter.opts}
        for name, command in commands()
        if any("CODE" in (parameter.metavar or "") for parameter in command.params[:1])
    }
    assert {"ldpcbp sweep", "ldpcbp decode", "ldpcbp threshold"} <= takers.keys()
    assert [name for name, taken in takers.items() if not flags <= taken] == []


def test_a_table_of_shifts_goes_through_the_commands(cli, tmp_path):
    table, sent, back = tmp_path / "shifts.txt", tmp_path / "sent", tmp_path / "back"
    table.write_text("2 -1 3 0 -1\n-1 3 1 0 0\n")
    assert 'format="shifts"' in cli("code", "info", table).err
    assert "8 x 20" in cli("code", "info", table, "--read-as", "shifts", "--size", 4).out
    assert cli("encode", table, table, sent, "--size", 4).status == 0
    assert cli("decode", table, sent, back, "--size", 4, "--engine", "layered").status == 0
    assert back.read_bytes() == table.read_bytes()
    options = "--points", 0.1, "--max-frames", 8, "--engine", "layered", "--workers", 1
    shown = cli("sweep", "eg:15", table, "--size", 4, *options).out
    assert "eg:15" in shown and "shifts" in shown
    assert "for a CODE that is a file" in cli("code", "info", "eg:15", "--size", 4).err


def test_list_shows_every_family(cli):
    listed, text = json.loads(cli("code", "list", "--json").out), cli("code", "list").out
    assert {"5g", "wifi", "wimax", "dvb-s2", "ccsds-tc"} <= {entry["family"] for entry in listed}
    assert all(entry["example"] in text for entry in listed)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["info", "missing.alist"], "missing.alist: No such file"),
        (["info", "regular:1001,3,6"], "try 1000 or 1002"),
        (["info", "bad:1", "--plot", "h.doc"], "must end in .png, .svg or .pdf"),
        (["info", "bad:1", "--plot", "missing/h.png"], "does not exist"),
        (["save", "bad:1", "h.doc"], "cannot tell a format"),
    ],
)
def test_bad_input_is_one_line_and_output_paths_are_checked_first(cli, arguments, cause):
    status, out, err = cli("code", *arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err
