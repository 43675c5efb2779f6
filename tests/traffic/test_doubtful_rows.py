"""Malformed lines, numbers that can be read two ways, and rows that may be totals."""

import pytest

ROWS = "title,views\nOne,50\nTwo,30\nThree,20\n"


@pytest.mark.parametrize(
    "row", ["Bad,n/a", "Bad,", "Bad,-3", "Bad,NaN", "Bad,ca. 7", ",7", "Bad", "Bad,7,x", '"Bad', "Bad,1,23"]
)
def test_a_malformed_row_is_counted_and_shown(read, row):
    result = read(ROWS.replace("Two", f"{row}\nTwo"))
    assert (result.counts.tolist(), result.malformed_lines) == ([50, 30, 20], 1)
    assert "1 malformed line of 4. The first is line 3" in result.warnings[0]


def test_a_malformed_row_is_no_header(read):
    result = read("One,50\nTwo,30\nBad,n/a\nThree,20\n")
    assert (result.counts.tolist(), result.malformed_lines) == ([50, 30, 20], 1)


def test_a_request_cut_short_is_malformed(read):
    result = read("url,time,status\n/a,1,200\n/b,2,200\n/a,3,200\n/b,4")
    assert (result.counts.tolist(), result.malformed_lines) == ([2, 1], 1)


def test_a_file_of_mostly_malformed_lines_is_refused(refusal):
    assert "30 malformed lines of 33" in refusal(ROWS + "Bad,n/a\n" * 30)


@pytest.mark.parametrize(
    ("cells", "mention"),
    [
        (["0.5", "0.3"], "not a whole number"),
        (["12", "2.5"], "'2.5' on line 3"),
        (["1.234", "0.125"], "not a whole number"),
        (["5.000", "2.000"], "ambiguous"),
        (["1.234", "2.500"], "ambiguous"),
        (["1.200", '"1,100"', "3"], "cannot both"),
        (["0", "0"], "add up to 0"),
        (["9e18", "9e18"], "more than 9e18"),
        (["1.000"] * 1500 + ["12.0"], "but decimals in '12.0'"),
    ],
)
def test_counts_that_cannot_be_trusted(refusal, cells, mention):
    assert mention in refusal("url,views\n" + "".join(f"/{n},{cell}\n" for n, cell in enumerate(cells)))


def test_a_lone_point_among_whole_numbers_is_read_as_thousands_with_a_warning(read):
    result = read("url;views\n/a;12.500\n/b;987\n")
    assert result.counts.tolist() == [12500, 987]
    assert "'12.500' is ambiguous" in result.warnings[0]


def test_indian_grouping(read):
    assert read('url,views\n/a,"12,34,567"\n/b,5\n').counts.tolist() == [1234567, 5]


@pytest.mark.parametrize(
    ("footer", "expected", "mention"),
    [
        ("Total,900\n", [50, 30, 20], "left out as a total, though the other rows add up to 100"),
        ("All videos,100\n", [50, 30, 20], "equals the sum of the rest"),
        ("Total,7\n", [50, 30, 20, 7], "too small to be the total"),
        ("Total,100\nMade by the reporting tool\n", [50, 30, 20], "a note below the table"),
        ("Total,100\nAverage,33.3\n", [50, 30, 20], "a note below the table"),
    ],
)
def test_a_doubtful_last_row_is_explained(read, footer, expected, mention):
    result = read(ROWS + footer)
    assert result.counts.tolist() == expected
    assert mention in result.warnings[0]


def test_an_item_may_be_named_total_or_equal_the_rest(read):
    assert read(ROWS.replace("Two", "Total")).counts.tolist() == [50, 30, 20]
    assert read(ROWS + "/total,100\n").counts.tolist() == [100, 50, 30, 20]
    assert read(ROWS + "Total Recall,90\n").counts.tolist() == [90, 50, 30, 20]
    assert read("sum\ntotal\nsum\ntotal\n").counts.tolist() == [2, 2]


def test_a_total_is_found_by_a_label_in_any_column(read):
    assert read("book_id,title,views\n1,One,5\n2,Two,4\n3,Total,9\n").counts.tolist() == [5, 4]


def test_what_may_be_a_total_is_put_to_the_user(refusal):
    assert "may be an item or their total" in refusal(ROWS + "Kokku,100\n")
    assert "a total inside the table" in refusal(ROWS + "Subtotal,100\nFour,5\nFive,4\n")


@pytest.mark.parametrize("footer", ["Total,1200", "Total;1.200", "Total requests: 1,200", "(1200 rows)"])
def test_a_list_may_end_with_its_length(read, footer):
    result = read("item\n" + "a\nb\na\n" * 400 + footer)
    assert result.counts.tolist() == [800, 400]
    assert "left out as a total" in result.warnings[0]


@pytest.mark.parametrize("footer", ["Total requests,,6,", "All,,6,", ",,6 requests,"])
def test_a_trace_may_end_with_its_length_in_the_items_column(read, footer):
    rows = "".join(f"10:0{at},ann,{item},512\n" for at, item in enumerate([6, 6, 6, 7, 7, 8]))
    assert read(f"time,user,object,bytes\n{rows}{footer}").counts.tolist() == [3, 2, 1]


def test_a_last_request_that_resembles_a_total_is_kept(read):
    assert read("/a\n/b\n/a\n/all/3").counts.tolist() == [2, 1, 1]
    assert read("row,title\n0,Up\n1,Heat\n2,Up\n3,All That Jazz").counts.tolist() == [2, 1, 1]
    assert read("row,user,title\n0,ann,Up\n1,bo,Up\n2,ann,All That Jazz").counts.tolist() == [2, 1]


@pytest.mark.parametrize("code_page", ["cp1252", "mac-roman", "cp850"])
def test_a_no_break_space_separates_thousands_in_any_code_page(read, code_page):
    table = "été;1\xa0234\xa0567\nhiver;12\xa0500\nmai;9\n"
    assert read(table.encode(code_page)).counts.tolist() == [1234567, 12500, 9]
