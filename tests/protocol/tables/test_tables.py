import contextlib
import csv
import io
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from paradigm.problems.errors import BadInput
from paradigm.protocol.tables.table import read_table

ROWS = ({"word": "grün", "size": 1.5, "n": 2}, {"word": "red", "size": -0.25, "n": 3})


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "t.csv"

    def read(text, codec="utf-8", **options):
        path.write_bytes(text.encode(codec))
        return read_table(path, **options)

    return read


def column(table, name="x"):
    return [row[name] for row in table.rows]


@pytest.mark.parametrize(
    "text",
    [
        "word,size,n\ngrün,1.5,2\nred,-0.25,3",
        "\ufeffword;size;n\r\ngrün;1,5;2\r\nred;-0,25;3\r\n",
        "word\tsize\tn\rgrün\t1,5\t2\rred\t−0,25\t3\r",
        "sep=:\nword:size:n\ngrün:1.5:2\nred:-.25:3\n",
        'word,size,n\ngrün,"1,5",2\nred,"-0,25",3\n',
        ' word , size\xa0,n\n "grün" ,\xa01.5 , 2\nred\u200b,-0.25,３\n',
        "\n,,,,\n,word,,size,n,\n,grün,,1.5,2,\n,,,,\n\n,red,,-0.25,3,\n,,,,\n , ,\n",
        "Stroop\nword,size,n\ngrün,1.5,2\nred,-0.25,3\n",
        "Stroop, version 2;;\n;;\nword;size;n\ngrün;1,5;2\nred;-0,25;3\n",
        "Stroop task, version 2\n\nword,size,n\ngrün,1.5,2\nred,-0.25,3\n",
        "# made by a script\nword,size,n\ngrün,1.5,2\nword,size,n\nred,-0.25,3\n\n# the end\n",
        "```csv\nword,size,n\ngrün,1.5,2\nred,-0.25,3\n```\n",
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(read, text):
    assert read(text).rows == ROWS


def test_the_reading_says_how_the_file_was_read(read):
    table = read("My words\n\nword;;font size\ngrün;;1,5\n\nrot;;2\n;;\n", "cp1252")
    assert table.reading == (
        "Windows-1252 (a guess), semicolons, decimal comma, header on line 3, 2 rows × 2 columns; "
        "skipped 1 title row, 1 blank row, 1 blank column; 'font size' is font_size"
    )
    assert table.lines == (4, 6)
    assert [each.place.line for each in (*table.guesses, *table.notes)] == [4, 1]
    assert "'grün'" in table.guesses[0].message


def test_lines_count_the_breaks_inside_cells(read):
    table = read('x,y\n"two\nlines",1\nb,2\n')
    assert (column(table), table.lines, table.doubts) == (["two\nlines", "b"], (2, 4), ())


def test_headings_become_names_and_keep_their_case(read):
    table = read("corrAns, SOA (ms) ,key-1,Größe,2nd,#\n1,2,3,4,5,6\n")
    assert table.columns == ("corrAns", "SOA_ms", "key_1", "Größe", "column_2nd", "column_F")


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["NA", "None", "no", "null", "nan", "inf", "$x", "=1+1"], None),
        (["007", "113", "020"], None),
        (["1e5", "2a7", "1.10", "b"], None),
        (["..\\img\\new.png", "C:\\a\\t.png", "8:12", "1-2", "1_000", "255,255,255"], None),
        (["Press [←] or [→]", "[ ↓ ]", "(1)", "(see above, below)", "[a] or [b]", "[1,"], None),
        (["true", "false", "table", "chair", "lamp"], None),
        (["1", "left", "right", ""], [1, "left", "right", None]),
        (["1e3", "+2", "0.50", "NA", "1.250"], [1000.0, 2, 0.5, "NA", 1.25]),
        (["TRUE", "false", "True"], [True, False, True]),
        (["[-0.25,0]", "(-0.7, 0.5)", "[1]", "[]"], [(-0.25, 0), (-0.7, 0.5), (1,), ()]),
        (["(0,5; 1)", "(0,5, -0,25)", "[[1, 2], [3]]"], [(0.5, 1), (0.5, -0.25), ((1, 2), (3,))]),
        (["['a, b', 'c\\n']", "[left, right]"], [("a, b", "c\\n"), ("left", "right")]),
        (["1,5 s", "1,250\xa0s", "0,5 s to 1,5 s"], ["1.5 s", "1.250 s", "0.5 s to 1.5 s"]),
        (["1,234.5", "2,000", "1,000,000"], [1234.5, 2000, 1_000_000]),
        (["1.234,5", "2.000", "1'000"], [1234.5, 2000, 1000]),
        (["0,5", "1,234"], [0.5, 1.234]),
    ],
)
def test_cells_become_the_values_that_were_meant(read, cells, values):
    table = read("x\ty\n" + "".join(f"{cell}\ta\n" for cell in cells))
    assert repr(column(table)) == repr(values or cells)


@pytest.mark.parametrize(
    "cells", [["Hello, world", "Good morning"], ["[0, 1]", "[1, 0]"], ["a; b", "c", "d"]]
)
def test_a_single_column_is_not_split_at_its_punctuation(read, cells):
    table = read("x\n" + "\n".join(cells))
    assert (table.columns, len(table.rows)) == (("x",), len(cells))


def test_a_single_column_may_have_decimal_commas(read):
    assert column(read("x\n1,5\n2,5\n3,5\n")) == [1.5, 2.5, 3.5]


@pytest.mark.parametrize(
    ("cell", "decimal", "value"),
    [("1,234", ",", 1.234), ("1,234", ".", 1234), ("1.234", ",", 1234), ("1,2", ".", "1,2")],
)
def test_a_named_decimal_mark_settles_a_number(read, cell, decimal, value):
    assert column(read(f"x;y\n{cell};a\n", decimal=decimal)) == [value]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x;y\n1;a\n1,234;b\n", r"t.csv:3: '1,234' in column 'x' .*`decimal: \",\"`"),
        ("x;y\n1.234;a\n", "t.csv:2: '1.234' in column 'x'"),
        ("x\ty\n1,500 ms\ta\n", "t.csv:2: '1,500 ms'"),
        ("Word,n,word \na,1,b\n", r"t.csv:1: columns A \('Word'\) and C \('word'\)"),
        ("a,,c\n1,,3\n4,5,6\n", "t.csv:3: column B holds '5', but has no heading on line 1"),
        ("word,\nred,blue\ngreen,red\nblue,red\n", "t.csv:2: column B holds 'blue'"),
        ("word,,\nred,1,2\ngreen,3,4\nblue,5,6\n", "t.csv:2: column B holds '1'"),
        (",word\n1,red\n1,green\n", "t.csv:2: column A holds '1'"),
        ("word,size\nred,1,5\ngreen,2,5\n", "t.csv:2: column C .* needs quotes"),
        ("red,1\ngreen,2\n", "t.csv:1: column B is headed '1'"),
        ('a,b\n1,2\n"open,3\n4,5\n', "t.csv:3: a cell opens with a quote"),
        ("a,b\nx,1\ny,2\n\nChecked in May\n", "t.csv:5: 'Checked in May' stands alone"),
        ("a,b\nx,1\ny,2\nTotal,3\n", "t.csv:4: this row holds totals"),
        ("a,b\n,ms\nx,1\ny,2\n", "t.csv:2: this row holds units"),
        ("a,b\n", "headings but no rows"),
        (" \n,,\n", "is empty"),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_place(read, text, message):
    with pytest.raises(BadInput, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,x\n2,x\n1O,x\n", "t.csv:4: in column 'a', '1O' stays text"),
        ("a;b\nWAHR;1\nFALSCH;2\n", "FALSCH and WAHR stay words"),
        ("a,b,c\n1,2,3\n1,2\n", "t.csv:3: this row has fewer cells"),
        ('keys,b\n"1,2",x\n', "read as numbers with a decimal comma"),
        ("word colour\nred blue\ngreen red\n", "read as one column"),
    ],
)
def test_a_likely_slip_is_read_and_reported(read, text, message):
    (doubt,) = read(text).doubts
    assert message in str(doubt)


def test_a_table_may_have_100_000_rows_and_no_more(read):
    assert len(read("x\n" + "a\n" * 100_000).rows) == 100_000
    with pytest.raises(BadInput, match="limit of 100,000 rows"):
        read("x\n" + "a\n" * 100_001)


_words = st.text('ab ,;|"\t\né', max_size=8).map(lambda text: f"w{text}w")


@given(
    st.lists(st.tuples(_words, st.integers(-999, 999), _words), min_size=1), st.sampled_from(",;\t")
)
def test_whatever_the_csv_module_writes_is_read_back(read, rows, separator):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows([("a", "b", "c"), *rows])
    assert [tuple(row.values()) for row in read(text.getvalue()).rows] == rows


@given(st.text('a1 .,;"\t\n[]()#-e', max_size=40))
def test_any_text_gives_whole_rows_or_a_refusal(read, text):
    with contextlib.suppress(BadInput):
        table = read("x,y\n" * (len(text) % 2) + text)
        assert {tuple(row) for row in table.rows} == {table.columns}


def test_reading_a_text_table_loads_no_large_library(tmp_path):
    (tmp_path / "t.csv").write_text("a,b\n1,2\n")
    script = (
        "import sys, pathlib, paradigm.protocol.tables.table as t;"
        "t.read_table(pathlib.Path(sys.argv[1]));"
        "print({'openpyxl', 'charset_normalizer', 'pandas', 'numpy'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", script, tmp_path / "t.csv"]
    assert subprocess.check_output(command, text=True) == "set()\n"
