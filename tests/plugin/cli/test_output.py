import csv
import io
import json
import math

import pytest

from wavecut_neo4j._cli.output import print_rows


def printed(capsys, rows, format):
    print_rows(["=name", "value"], rows, format)
    return capsys.readouterr().out


@pytest.mark.parametrize("text", ["=1+1", "+cmd", "-x", "@SUM(A1)", "\t=1", " =1"])
def test_csv_marks_formulas_as_text(capsys, text):
    lines = list(csv.reader(io.StringIO(printed(capsys, [(text, -1.5)], "csv"))))
    assert lines == [["'=name", "value"], [f"'{text}", "-1.5"]]


@pytest.mark.parametrize("text", ["007", "-12", 'a,"b"\nc', "東京"])
def test_csv_leaves_other_text_alone(capsys, text):
    lines = list(csv.reader(io.StringIO(printed(capsys, [(text, math.nan)], "csv"))))
    assert lines[1] == [text, ""]


def test_json_is_strict_and_keeps_large_integers(capsys):
    document = json.loads(printed(capsys, [(2**60 + 1, [1.0, math.nan])], "json"))
    assert document == [{"=name": 2**60 + 1, "value": [1.0, None]}]


def test_a_table_shows_markup_and_control_characters_as_text(capsys):
    table = printed(capsys, [("[bold]x[/bold]", None), ("\x1b[2J", 1.0)], "table")
    assert "[bold]x[/bold]" in table
    assert "\\x1b[2J" in table
    assert "\x1b" not in table


@pytest.mark.parametrize(
    ("number", "shown"),
    [
        (101325.37, ["101325", "101326"]),
        (-1234567.5, ["-1234568", "-1234567"]),
        (7.8, ["7.8", "7.8"]),
        (1.0000001e-30, ["1e-30", "1.00001e-30"]),
    ],
)
def test_a_table_rounds_bounds_outwards(capsys, number, shown):
    print_rows(["low", "high"], [(number, number)], "table")
    assert capsys.readouterr().out.splitlines()[-1].split() == shown
