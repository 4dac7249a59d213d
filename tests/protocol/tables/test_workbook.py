import datetime
import zipfile

import openpyxl
import pytest

from paradigm.problems.errors import BadInput
from paradigm.protocol.tables.table import read_table


def workbook(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


@pytest.fixture
def read(tmp_path):
    def read(book, edit=None, **options):
        """`edit` changes the sheet's XML, for what Excel writes and openpyxl does not."""
        path = tmp_path / "t.xlsx"
        book.save(path)
        if edit:
            with zipfile.ZipFile(path) as archive:
                parts = {name: archive.read(name) for name in archive.namelist()}
            sheet = "xl/worksheets/sheet1.xml"
            assert edit[0] in parts[sheet]
            parts[sheet] = parts[sheet].replace(*edit)
            with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
                for name, data in parts.items():
                    archive.writestr(name, data)
        return read_table(path, **options)

    return read


def test_a_sheet_is_read_past_its_title_and_blank_cells(read):
    table = read(
        workbook(["Gaze"], [], [None, "pos", "n", "ok"], [None, "(-0.7, 0.5)", 0.1 + 0.2, True], [],
                 [None, " NA ", "2", "false"])
    )  # fmt: skip
    assert table.rows == (
        {"pos": (-0.7, 0.5), "n": 0.3, "ok": True},
        {"pos": "NA", "n": 2, "ok": False},
    )
    assert table.lines == (4, 6)
    assert table.reading.startswith("sheet 'Sheet', header on line 3, 2 rows × 3 columns")


def test_formatted_numbers_and_dates_read_as_they_were_typed(read):
    book = workbook(["id", "size", "day"], [7, 0.07, datetime.date(2024, 2, 1)])
    book.active["A2"].number_format = "000"
    book.active["B2"].number_format = "0%"
    table = read(book)
    assert table.rows == ({"id": "007", "size": "7%", "day": "2024-02-01"},)
    assert "C2 is a date" in str(table.doubts[0])


def test_a_formula_gives_its_saved_result_and_is_refused_without_one(read):
    book = workbook(["a", "b"], [1, "=A2+1"])
    # openpyxl writes with lxml, which mffpy brings along.
    assert read(book, (b"<v></v>", b"<v>2</v>")).rows == ({"a": 1, "b": 2},)
    with pytest.raises(BadInput, match=r"t.xlsx:2: cell B2 is a formula"):
        read(book)


def test_an_error_in_a_cell_is_named(read):
    with pytest.raises(BadInput, match="B2 holds the error #DIV/0!"):
        read(workbook(["a", "b"], [1, "#DIV/0!"]))


def test_a_merged_cell_counts_for_each_of_its_rows_and_hidden_rows_are_reported(read):
    book = workbook(["block", "n"], ["easy", 1], [None, 2], ["hard", 3])
    book.active.merge_cells("A2:A3")
    book.active.row_dimensions[4].hidden = True
    table = read(book)
    assert [row["block"] for row in table.rows] == ["easy", "easy", "hard"]
    assert "t.xlsx:4: rows that are hidden" in str(table.doubts[0])


def test_the_first_sheet_with_data_is_read_unless_one_is_named(read):
    book = workbook()
    for name in ("Practice", "Main"):
        sheet = book.create_sheet(name)
        sheet["A1"], sheet["A2"] = "part", name
    assert read(book).rows == ({"part": "Practice"},)
    assert "`sheet: Main`" in str(read(book).doubts[0])
    assert (read(book, sheet="main").rows, read(book, sheet="main").doubts) == (
        ({"part": "Main"},),
        (),
    )
    with pytest.raises(BadInput, match="Did you mean 'Main'"):
        read(book, sheet="Mian")


def test_rows_that_are_only_formatted_do_not_count(read):
    ghosts = b"".join(b'<row r="%d"><c r="XFD%d" s="0"/></row>' % (n, n) for n in range(3, 120_000))
    table = read(workbook(["a"], [1]), (b"</sheetData>", ghosts + b"</sheetData>"))
    assert table.rows == ({"a": 1},)


def test_a_sheet_that_claims_too_small_a_size_is_read_whole(read):
    assert len(read(workbook(["a", "b"], [1, 2], [3, 4]), (b"A1:B3", b"A1:A1")).rows) == 2


def test_a_workbook_that_unpacks_past_the_limit_is_refused(tmp_path):
    with (
        zipfile.ZipFile(tmp_path / "t.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/sharedStrings.xml", "w") as part,
    ):
        for _ in range(129):
            part.write(bytes(1_000_000))
    with pytest.raises(BadInput, match="limit of 128 MB"):
        read_table(tmp_path / "t.xlsx")


@pytest.mark.parametrize(
    ("data", "message"), [(b"PK\3\4cut", "damaged"), (b"\xd0\xcf\x11\xe0\xa1", "old Excel")]
)
def test_what_is_no_workbook_is_refused(tmp_path, data, message):
    (tmp_path / "t.xlsx").write_bytes(data)
    with pytest.raises(BadInput, match=message):
        read_table(tmp_path / "t.xlsx")
