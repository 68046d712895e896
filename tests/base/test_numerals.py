import pytest

from ldpcbp._base.numerals import Numerals


@pytest.mark.parametrize(
    "text",
    [
        "1.5 -2 3e2\n4 5 6",
        "1,5;-2.0;3e2\n4;5;6\n",
        "1,5\t-2\t3,0E+02\n\n4\t5\t6",
        "1.5,-2,3e2\n4,5,6",
        '"1,5","-2","300"\n"4","5","6"',
        '"1,5",-2,300\n4,5,"6,0"',
        "[[1.5, \u22122, 300],\n [4, 5, 6]]",
        "Run 7, saved by v2.0\n;;\na;b;c\n1,5;-2;300 # first, of 2.\n% 9\n4;5;6 // last",
    ],
)
def test_numbers_read_the_same_however_they_were_typed(text):
    numerals = Numerals(text, "file")
    assert numerals.values.tolist() == [1.5, -2, 300, 4, 5, 6]
    assert [width for width in numerals.widths if width] == [3, 3]


def test_commas_between_whole_numbers_separate_them():
    assert Numerals("1,2,3\n4,5", "file").values.tolist() == [1, 2, 3, 4, 5]
    assert Numerals("1,2\n4,5", "file", fractions=False).values.tolist() == [1, 2, 4, 5]


def test_a_slip_in_the_first_row_is_not_taken_for_a_title():
    with pytest.raises(ValueError, match="file, line 2: expected a number, got 'x1'"):
        Numerals("# note\nx1 2 3\n4 5 6", "file")


@pytest.mark.parametrize("cell", ["#N/A", "#DIV/0!", "#NAME?", "(2.5)"])
def test_a_spreadsheets_odd_cell_is_not_passed_over(cell):
    with pytest.raises(ValueError, match="line 2: expected a number"):
        Numerals(f"1,2,3\n{cell},5,6", "file")


def test_a_line_is_named_far_into_a_long_text():
    with pytest.raises(ValueError, match="line 300001: expected a number, got 'oops'"):
        Numerals("0.25 1\n" * 300_000 + "oops", "file")
