"""Tables of counts that have a second reading, and their harmless lookalikes."""

import argparse

import pytest

from analytics import read_counts
from analytics._core import reader_flags
from analytics._readers import count_reading, formats
from analytics._readers.parse import counts, numbers

pytestmark = pytest.mark.filterwarnings("error")

POSTS = "text,reposts / good morning,3 / #launch day is here,40 / new post,7"


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ('text\tretweets / "so it begins\t4 / plain\t1 / the end"\t9 / last\t2', [4, 1, 9, 2]),
        ('retweets\ttext / 4\t"so it begins / 1\tplain / 9\t"again', [4, 1, 9]),
        ('text\tretweets / "two / lines"\t4 / plain\t1', [4, 1]),
        ('retweets\ttext / 4\t"two / lines" / 1\tplain', [4, 1]),
        ("text,retweets / a,3 / # a remark, with a comma / b,7", [3, 7]),
        ('text\tretweets / "a\t1 /  / b"\t2 / c\t3', [1, 2, 3]),
        ("likes\tretweets\treplies / 1\t2\t3 / \t5\t6 / 7\t8\t9", [2, 5, 8]),
        ("Year,2020 / text,retweets / a,3 / b,7", [3, 7]),
        ("month,count / 2020-01,3 / 2020-02,7", [3, 7]),
        ("user,paid / ann,3 / bob,7", [3, 7]),
        ("1 / 2 / 3", [1, 2, 3]),
        ("0 / 70 / 70", [0, 70, 70]),
        ("retweets / 3 / #40 / 7", [3, 7]),
        (",retweets / 0,3 / 1,2 / 2,1", [3, 2, 1]),
        (",retweets / 0,3 / 4,0 / 7,1", [3, 0, 1]),
        ("retweet,retweets_count,likes / 0,5,1 / 1,9,2", [5, 9]),
        ("retweet_count,retweet_followers_count,likes / 0,50,1 / 1,90,2", [0, 1]),
        ("retweet,count / RT hello,5 / RT bye,9", [5, 9]),
        ("id,public_metrics.retweet_count,public_metrics.like_count / 1,3,9", [3]),
        ('{"id": 101, "retweet_count": 3} / {"id": 102, "retweet_count": 0}', [3, 0]),
        ('{"id": 101, "retweet_count": 3}', [3]),
    ],
)
def test_read_rightly_and_in_silence(lines, content, expected):
    assert read_counts(lines(content)).tolist() == expected


@pytest.mark.parametrize(
    ("content", "message", "expected"),
    [
        (POSTS, r"line 3: .*kept as data \(1 row\)", [3, 40, 7]),
        ("text;reposts / a;3 / % of us agree;40 / # 1 fan;7", r"\(2 rows\)", [3, 40, 7]),
        ('text,reposts / a,3 / "# 1 / of two",40', r"\(1 row\)", [3, 40]),
        ('title,body,reposts / a,b,3 / #x,"two / lines",40', r"\(1 row\)", [3, 40]),
        ("id,metric,value / a,shares,3 / a,likes,9 / b,shares,1 / b,likes,4", "some", [3, 9, 1, 4]),
        ("retweets likes / 0 3 9 / 1 4 8", "one title short", [0, 1]),
        ("a,1 / b,2 / c,4 / text,retweets / u,5", r"above the header.*\(3 rows\)", [5]),
        ("bin,count / 0-9,30 / 10-19,4 / 20+,1", "binned histogram", [30, 4, 1]),
        (',count / "(0, 10]",30 / "(10, 20]",4', "binned histogram", [30, 4]),
        ("text,retweets / a,30 / b,50 / ,80", "the sum of the others", [30, 50, 80]),
        ("post,reposts / #go,3", r"\(1 row\)", [3]),
        ("good morning,3 / #launch,40 / new post,7", "left out as comments", [3, 7]),
        (",retweets / 0,3 / 1,2 / 7,1", "may be a histogram", [3, 2, 1]),
        ("index,retweets / 1,3 / 0,2 / 7,1", "may be a histogram", [3, 2, 1]),
        ("retweets,tweet_id / 0,9 / 1,1 / 7,1", "may be a histogram", [0, 1, 7]),
        (
            'text,retweets / "so it begins,4 / plain,1 / the end",9 / last,2',
            "look like rows",
            [9, 2],
        ),
        ('retweets / 3 / "" / 7', "missing in 1 of its rows", [3, 7]),
        ("user,retweet,likes / ann,0,5 / bob,1,9", "only 0 and 1, or in 'likes'", [0, 1]),
    ],
)
def test_read_with_a_warning(lines, content, message, expected):
    with pytest.warns(UserWarning, match=message):
        assert read_counts(lines(content)).tolist() == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("user,retweet_count,likes / ann,,5 / bob,,9", "'retweet_count' is empty"),
        ("user,likes,retweet_count / ann,5, / bob,9,", "'retweet_count' is empty"),
        ("user,retweets,likes / ann,NA,5 / bob,NA,9", "'retweets' holds no plain numbers"),
        ("user,retweets,likes / ann,1.2K,5 / bob,3K,9", "'retweets' holds no plain numbers"),
        ("user,retweet,likes / ann,True,5 / bob,False,9", "'retweet' holds no plain numbers"),
        ("user,retweet,shares_total / ann,0,5 / bob,1,9 / cy,0,2", "'retweet'.* 'shares_total'"),
        ("user,value,retweets_24h / ann,7,5 / bob,3,9", "'value' or in 'retweets_24h'"),
        ("id,text / 101,hello / 102,bye", "'id' is the only column of numbers"),
        ('{"id": 101, "text": "a"} / {"id": 102, "text": "b"}', "'id' is the only column"),
        ("{'id': 101, 'retweet_count': 3} / {'id': 102, 'retweet_count': 0}", "line 1: the JSON"),
        ("%%MatrixMarket matrix array integer general / 2 1 / 3 / 4", "Matrix Market"),
        ("text,retweets,likes / a,3,1 / #go,,4 / b,7,2", "line 3: nothing stands"),
        ("text,retweets / a,3 / #go,1.2K / b,7", "line 3: '1.2K'"),
        ("retweet_id,text / 101,a / 102,b", "'retweet_id' is the only column"),
        ("text,parentId / a,101 / b,102", "'parentId' is the only column"),
        ("2 / 1.000 / 3", "thousands separator"),
    ],
)
def test_refused(lines, content, message):
    with pytest.raises(ValueError, match=message):
        read_counts(lines(content))


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        (POSTS, {"comments": False}, [3, 40, 7]),
        (POSTS, {"comments": ""}, [3, 40, 7]),
        (POSTS, {"comments": True}, [3, 7]),
        (POSTS, {"comments": "#"}, [3, 7]),
        (",retweets / 0,3 / 1,2 / 7,1", {"histogram": True}, [0, 0, 0, 1, 1, 7]),
        (",retweets / 0,3 / 1,2 / 7,1", {"histogram": True, "column": 1}, [0, 0, 0, 1, 1, 7]),
        (",retweets / 0,3 / 1,2 / 7,1", {"histogram": False}, [3, 2, 1]),
        ("retweets,tweet_id / 0,2 / 1,1 / 7,1", {"histogram": True}, [0, 0, 1, 7]),
        ("user,retweet_count,likes / ann,,5 / bob,,9", {"column": "likes"}, [5, 9]),
        ('{"a": 1}\t5 / {"a": 2}\t6', {"format": "table"}, [5, 6]),
    ],
)
def test_options_decide(lines, content, options, expected):
    assert read_counts(lines(content), **options).tolist() == expected


@pytest.mark.parametrize("older_numpy", [False, True])
@pytest.mark.parametrize("spelling", ["{}", "{}.0", "{:.18e}"])
def test_whole_floats_take_the_fast_path(saved, monkeypatch, spelling, older_numpy):
    monkeypatch.setattr(counts.Counts, "_one_by_one", None)
    monkeypatch.setattr(numbers, "_CUTS_FLOATS", numbers._CUTS_FLOATS or older_numpy)
    path = saved("".join(spelling.format(n) + "\n" for n in range(1500)))
    assert read_counts(path).tolist() == list(range(1500))


def flagged(*words):
    parser = argparse.ArgumentParser()
    reader_flags.add_counts(parser)
    arguments = parser.parse_args(map(str, words))
    return count_reading(arguments.file, **reader_flags.count_options(arguments))


def test_the_decision_is_shown(lines):
    table = flagged(lines("# note / Our data / user,retweets / ann,3 /  / bob,5 / user,retweets"))
    assert table.notes()[0] == (
        "Read: column 'retweets', a count for each meme, not a histogram. "
        "Left out: 4 rows (1 comment, 1 empty row, 1 repeated header, 1 title)."
    )
    details = flagged(lines("0 2 / 5 1"), "--histogram").details()
    shown = [details[key] for key in ("column", "histogram", "frequencies", "rows_left_out")]
    assert shown == [1, True, 2, 0]


def test_the_flags(lines):
    assert flagged(lines(POSTS), "--comments").counts.tolist() == [3, 7]
    assert flagged(lines(POSTS), "--comments", "%").counts.tolist() == [3, 40, 7]
    assert flagged(lines(POSTS), "--no-comments", "--format", "table").counts.size == 3
    assert reader_flags.COUNT_FORMATS.split(", ") == list(formats.COUNT_FORMATS)
    assert reader_flags.NETWORK_FORMATS.split(", ") == list(formats.NETWORK_FORMATS)
