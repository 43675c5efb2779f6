"""Columns are found where that is unambiguous, and asked for where it is not."""

import pytest

TRACE = "version,time,op,size,lbn\n1,10,2a,512,7\n1,11,28,512,8\n1,12,2a,1024,7\n"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("book_id,title,ratings_count\n1,Emma,5\n2,Emma,4\n3,Ulysses,2\n", [5, 4, 2]),
        ("date,url,hits\n2024-01-01,/a,5\n2024-01-01,/b,4\n2024-01-02,/a,2\n", [7, 4]),
        ("rank,title,plays,size\n1,One,5,100\n2,Two,4,900\n", [5, 4]),
        ("id,name,downloads\n1,One,5\n2,Two,4\n", [5, 4]),
        ("Page path,Views,% of views,Avg. view time\n/a,5,55.6%,3.5\n/b,4,44.4%,1.5\n", [5, 4]),
        ("category_id,video_title,viewCount\n1,One,5\n1,Two,4\n", [5, 4]),
        ("userId,movieId,timestamp\n1,10,964982703\n2,10,964982704\n2,11,964982705\n", [2, 1]),
        ("request_id,referrer_url,url,bytes\n1,/x,/a,10\n2,/x,/b,20\n3,/x,/a,10\n", [2, 1]),
        ("time,lbn\n1,70\n2,71\n3,70\n", [2, 1]),
        ("seq,item\n1,a\n2,b\n3,a\n4,a\n5,b\n", [3, 2]),
        ("2024-01-01 10:00,a\n2024-01-01 10:01,b\n2024-01-01 10:02,a\n", [2, 1]),
        ("#Version: 1\n#Fields: time cs-uri-stem status\n1 /a 200\n2 /b 200\n3 /a 200\n", [2, 1]),
        ("item,daily_count\na,5\nb,3\na,2\n", [7, 3]),
        ("index.html\n/a\n/a\n", [2, 1]),
        ("Emma\nKim\nJungle Book, The\nEmma\nDune (Dune, #1)\nKim\nEmma\n", [3, 2, 1, 1]),
        ("url\n/a\n/b\n/a\n", [2, 1]),
        ("lbn\n70\n71\n70\n", [2, 1]),
        ("70\n71\n70\n", [2, 1]),
        ("views\n70\n71\n70\n", [71, 70, 70]),
        ("page\nbook\npage\n", [2, 1]),
        ("video 1\nvideo 2\nvideo 1\n", [2, 1]),
        ("file_a\nfile_b\nfile_b\n", [2, 1]),
        ("alpha\nbeta\nbeta\ngamma, the third\n", [2, 1, 1]),
        ("     12 /a\n      7 /b\n      3 /c\n", [12, 7, 3]),
        ("url,count\n/a,5\n/b,0\n/c,2\n", [5, 2]),
        ("url,count\n/a,5\n", [5]),
        ("item,count\n1,5\n2,3\n", [5, 3]),
        ('title,views\n"Two\nlines",5\nOne,4\n', [5, 4]),
        ('title\tviews\n"Weird" Al\t5\n12" single\t4\n"Open\t3\nShut\t2\n', [5, 4, 3, 2]),
    ],
)
def test_evident_columns(read, text, expected):
    assert read(text).counts.tolist() == expected


@pytest.mark.parametrize(
    ("text", "mentions"),
    [
        (TRACE, ["--item", "popularity_item", "'lbn'", "'size'"]),
        ("url,views,downloads\n/a,5,1\n/b,4,2\n", ["--count", "'views'", "'downloads'"]),
        ("title,2023,2024\nOne,5,1\nTwo,4,2\nThree,3,3\n", ["--count", "'2023'", "'2024'"]),
        ("title,north,south\nOne,5,1\nTwo,4,2\n", ["--count", "'north'", "'south'"]),
        ("video,file,views\na,x,5\na,y,4\nb,z,1\n", ["--item", "'video'", "'file'", "disagree"]),
        ("url,video\n/a,x\n/b,x\n/a,y\n", ["--item", "'url'", "'video'"]),
        ("1,50\n2,30\n3,10\n", ["--item", "1 (such as '1')", "2 (such as '50')"]),
        ("/a,5\n/b,4\n/a,3\n", ["--count", "none"]),
        ("id,time,foo\n1,5,a\n2,6,b\n3,7,a\n", ["--item", "'foo'", "repeats"]),
        ("time page url size\n" + "".join(f"{n} /{n % 3} 512\n" for n in range(20)), ["one word for each"]),
        ("time,size\n1,512\n2,512\n", ["--item"]),
        ("Smith, A\nJones, B\nSmith, A\n", ["--item", "line"]),
        ("10 7 512\n11 8 512\n12 7 1024\n", ["--item", "2 (such as '7')"]),
    ],
)
def test_doubt_lists_the_candidates_and_the_option(refusal, text, mentions):
    message = refusal(text)
    assert [mention for mention in mentions if mention not in message] == []


@pytest.mark.parametrize(
    ("text", "choices", "expected"),
    [
        (TRACE, {"item": "lbn"}, [2, 1]),
        (TRACE, {"item": "LBN"}, [2, 1]),
        (TRACE, {"item": "5"}, [2, 1]),
        (TRACE, {"item": "lbn", "count": "size"}, [1536, 512]),
        ("title,2023,2024\nOne,5,1\nTwo,4,2\nThree,3,3\n", {"count": "2024"}, [3, 2, 1]),
        ("url,views\n/a,5\n/b,4\n/a,3\n", {"count": "none"}, [2, 1]),
        ("1,50\n2,30\n", {"count": "2"}, [50, 30]),
        ("Smith, A\nJones, B\nSmith, A\n", {"item": "line"}, [2, 1]),
        ("line,stop\nA,x\nB,x\nA,y\n", {"item": "line"}, [2, 1]),
        ("10 7 512\n11 8 512\n12 7 1024\n", {"item": "2", "count": "none"}, [2, 1]),
        ("wer,was\nu,a\nv,b\nw,a\n", {"item": "was"}, [2, 1]),
    ],
)
def test_chosen_columns(read, text, choices, expected):
    assert read(text, **choices).counts.tolist() == expected


def test_a_wrong_choice_is_explained(refusal):
    assert "no column 'block'" in (message := refusal(TRACE, item="block"))
    assert "'lbn'" in message
    assert "both the item and the count" in refusal(TRACE, item="lbn", count="lbn")
    assert "2 or 3" in refusal("url,views,views\n/a,1,2\n/b,3,4\n", count="views")


def test_numbers_that_may_be_counts_are_not_passed_over_silently(read):
    result = read("tag,url,abrufe\nx,/a,5\nx,/b,4\ny,/a,3\n")
    assert result.counts.tolist() == [2, 1]
    assert "--count" in result.warnings[0]
    assert "'abrufe'" in result.warnings[0]


def test_the_first_rows_do_not_settle_it_for_the_rest(refusal):
    text = "".join(f"/{index % 1500},{index % 7 + 1}\n" for index in range(2000))
    assert "--count" in refusal(text)


def test_items_spelt_nearly_alike_are_counted_apart_with_a_warning(read):
    result = read("title,views\nThe Hobbit,5\nthe hobbit,4\nEmma,2\n")
    assert result.counts.tolist() == [5, 4, 2]
    assert "'the hobbit' and 'The Hobbit'" in result.warnings[0]


def test_no_other_column_stands_in_silently_for_an_empty_item(read, refusal):
    table = "video,region,plays\n,north,5\n,south,3\n,north,1\n"
    assert "'video' should name the item, but is empty" in refusal(table)
    assert read(table, item="region").counts.tolist() == [6, 3]
