"""Files in the shapes that reporting tools, servers and shell pipelines give them."""

import pytest

COUNTS = [900, 700, 500, 300, 200, 100, 50, 30, 20, 10]
REQUESTS = [1, 2, 1, 3, 1, 2, 4, 1]
REQUESTED = [4, 2, 1, 1]


def counts(template, rows=COUNTS):
    return "".join(template.format(rank=rank, count=count) + "\n" for rank, count in enumerate(rows))


def requests(template):
    return "".join(template.format(time=time, item=item) + "\n" for time, item in enumerate(REQUESTS))


@pytest.mark.parametrize(
    "text",
    [
        "Titel;Aufrufe;Anteil\n" + counts("Film {rank};{count};1,25 %"),
        "Titel;Aufrufe;Größe\n" + counts("Film {rank};{count};2,5 MB"),
        "Row Labels,Count of url\n" + counts("v{rank},{count}") + "Grand Total,2810\n",
        "Report,Top titles\nPeriod,2024\n\nTitle,Views\n" + counts("v{rank},{count}"),
        "Title,Views,,Exported,2024-01-01\n" + counts("v{rank},{count},,,"),
        counts("{count:7} The film v{rank}").replace("The film v1", "Heat").replace("v2", "and its sequel"),
        counts("{count:4} /v{rank}").replace("/v0", "/my report.pdf"),
    ],
    ids=["percentages", "sizes", "pivot table", "pairs above", "note beside", "uniq titles", "uniq paths"],
)
def test_tables_of_counts(read, text):
    result = read(text)
    assert (result.counts.tolist(), result.malformed_lines) == (COUNTS, 0)


@pytest.mark.parametrize(
    "text",
    [
        "Movie Title\n" + requests("Film {item}"),
        "#Version: 1.0\n#Fields: date c-ip cs-uri-stem sc-status\n" + requests("2024-01-01 ::1 /{item} 200"),
        "#Version: 1.0\n#Fields: date cs-uri-stem sc-status\n" + requests("2024-01-01\t/{item}\t200"),
        requests('"::1 - - [17/May/2015:10:05:0{time} +0000] ""GET /{item} HTTP/1.1"" 200 5"'),
    ],
    ids=["header of two words", "W3C log", "W3C log with tabs", "log saved by a spreadsheet"],
)
def test_traces(read, text):
    result = read(text)
    assert (result.counts.tolist(), result.warnings[1:]) == (REQUESTED, ())


def test_a_title_that_ends_like_a_header_is_an_item(read):
    assert read("The Jungle Book\n" + requests("Film {item}")).counts.tolist() == [*REQUESTED, 1]


@pytest.mark.parametrize("units", ["s,block", ",-"])
def test_a_row_of_units_is_no_request(read, units):
    result = read(f"time,lbn\n{units}\n" + requests("{time},{item}"), item="lbn")
    assert result.counts.tolist() == REQUESTED
    assert "line 2, which seems to give the columns' units" in result.warnings[0]


@pytest.mark.parametrize(
    ("text", "mention"),
    [
        ("Page,Views\n" + counts("/{rank},{count}") + "\nDay,Views\n1/1/24,2810\n", "Line 13, 'Day Views'"),
        ("title,views\na,5\nb,4\nDrama Total,9\nc,3\nComedy Total,3\nGrand Total,12\n", "subtotals"),
        ("title,views\na,1.2K\nb,900\n", "'1.2K' on line 2 is abbreviated"),
        (requests("/img/w_100,h_{item}/a.jpg"), "choose line"),
        (requests("{time}::{item}::5"), "several fields"),
    ],
    ids=["second table", "subtotals", "abbreviated count", "commas in paths", "unknown separator"],
)
def test_what_would_be_misread_is_refused(refusal, text, mention):
    assert mention in refusal(text)


def test_a_header_repeated_in_capitals_starts_no_second_table(read):
    rows = counts("v{rank},{count}")
    assert read(f"title,views\n{rows}TITLE,VIEWS\n{rows}").counts.tolist() == [2 * n for n in COUNTS]


def test_a_total_of_more_rows_than_were_exported(read):
    rows = counts("v{rank},{count}")
    below, above = read(f"title,views\n{rows}Total views,3000\n"), read(f"title,views\nAll,3000\n{rows}")
    assert below.counts.tolist() == COUNTS
    assert "left out as a total, though the other rows add up to 2,810" in below.warnings[0]
    assert above.counts.tolist() == [3000, *COUNTS]
    assert "Delete the row if it is a total" in above.warnings[0]


@pytest.mark.parametrize("name", ["NULL", "-", "(other)"])
def test_a_placeholder_is_pointed_out(read, name):
    result = read(f"title,views\n{name},1000\n" + counts("v{rank},{count}"))
    assert result.warnings[0].startswith(f"{name!r} was counted as one item, with a count of 1,000.")


@pytest.mark.parametrize("header", ["#Fields: time cs-uri-stem", "time path", ""])
def test_a_trace_with_a_coarse_clock_is_no_list_of_whole_lines(read, header):
    rows = "".join(f"{1700000000 + at // 4} /{item}\n" for at, item in enumerate(REQUESTS * 3))
    assert read(f"{header}\n{rows}").counts.tolist() == [3 * count for count in REQUESTED]


def test_a_time_stamp_is_no_part_of_an_item(read, refusal):
    rows = requests("2024-01-01T10:00:00 /{item}")
    assert read(rows).counts.tolist() == REQUESTED
    assert "several fields" in refusal(rows + rows.replace("\n", " from the cache\n"))
