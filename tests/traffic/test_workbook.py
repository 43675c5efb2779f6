import datetime
import io
import zipfile

import openpyxl
import pytest

ROWS = [["url", "views"], ["/a", 1200], ["/b", 30.0], ["/c", "1,000"]]
EXPECTED = [1200, 1000, 30]
SHEET = "xl/worksheets/sheet1.xml"


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title == "Hidden" else "visible"
        for row in rows:
            sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def edited(content, old, new):
    buffer = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(content)) as source,
        zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as copy,
    ):
        assert old in source.read(SHEET)
        for name in source.namelist():
            copy.writestr(name, source.read(name).replace(old, new) if name == SHEET else source.read(name))
    return buffer.getvalue()


@pytest.mark.parametrize(
    "rows",
    [
        ROWS,
        [["Views in May"], [], *ROWS[:2], [], *ROWS[2:], ["Total", 2230]],
        [*ROWS, ["Total", "=SUM(B2:B4)"]],
        [[], *([None, None, *row] for row in ROWS)],
    ],
)
def test_counts_in_a_workbook(read, rows):
    result = read(workbook(Data=rows, Empty=[], Hidden=ROWS[:2]))
    assert (result.counts.tolist(), result.warnings) == (EXPECTED, ())


def test_requests_in_a_workbook(read):
    rows = [
        ["when", "what"],
        *([datetime.datetime(2024, 5, day), item] for day, item in [(1, 7), (2, 8), (3, 7)]),
    ]
    assert read(workbook(Data=rows)).counts.tolist() == [2, 1]


def test_a_stored_fraction_is_never_thousands(refusal):
    assert "not a whole number" in refusal(workbook(Data=[*ROWS, ["/d", 1.234]]))


def test_a_note_beside_the_table_spoils_no_row(read):
    rows = [ROWS[0], [*ROWS[1], None, "check this"], *ROWS[2:]]
    assert read(workbook(Data=rows)).counts.tolist() == EXPECTED


def test_several_sheets(read, refusal):
    months = workbook(May=ROWS, June=ROWS[:3])
    assert "--sheet (in a scenario, popularity_sheet): 'May', 'June'" in refusal(months)
    assert read(months, sheet="june").counts.tolist() == [1200, 30]
    assert "no sheet 'July'" in refusal(months, sheet="July")
    result = read(workbook(Notes=[["Exported in June."]], May=ROWS))
    assert result.counts.tolist() == EXPECTED
    assert "Only the sheet 'May'" in result.warnings[0]


def test_a_wrongly_declared_range_hides_no_row(read):
    assert read(edited(workbook(Data=ROWS), b'ref="A1:B4"', b'ref="A1:A1"')).counts.tolist() == EXPECTED


def test_limits(refusal):
    content = workbook(Data=ROWS)
    assert "past the limit" in refusal(edited(content, b"<sheetData>", b"<sheetData>" + b" " * 17_000_000))
    assert "past the limit" in refusal(edited(content, b'<row r="4"', b'<row r="4000000000"'))


def test_damage(refusal):
    content = workbook(Data=ROWS)
    assert "cannot be read" in refusal(content[: len(content) // 2])
    assert "cannot be read" in refusal(edited(content, b"</sheetData>", b"</oops>"))
    assert "no data" in refusal(workbook(Data=[]))
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
    assert "Unpack it" in refusal(buffer.getvalue())
