import pytest

from analytics import read_counts

COUNTS = [0, 0, 1, 5]


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("0\n0\n1\n5\n", {}, COUNTS),
        ("0, 0, 1, 5\n", {}, COUNTS),
        ("7\n", {}, [7]),
        ("Number of retweets\n0\n0\n1\n5\n", {}, COUNTS),
        ("0.0\n0.0\n1.000000000000000000e+00\n5.0\n", {}, COUNTS),
        ('id,retweets\n1,"1,234"\n2,5\n', {}, [1234, 5]),
        ("tweet_id,likes,retweet_count\n11,9,0\n12,9,5\n", {}, [0, 5]),
        ("hashtag,retweets\n#one,0\n#two,5\n", {}, [0, 5]),
        ('text,retweets\n"two\nlines, ""quoted""",0\nx,5\n', {}, [0, 5]),
        ("a,b\n9,0\n9,5\n", {"column": "B"}, [0, 5]),
        ("9 0\n9 5\n", {"column": 2}, [0, 5]),
        ("1\n1\n2\n6\n", {"includes_first_tweet": True}, COUNTS),
        ("size,frequency\n0,0\n1,2\n2,1\n6,1\n", {"includes_first_tweet": True}, COUNTS),
        ("count,popularity\n2,0\n1,1\n1,5\n", {}, COUNTS),
        ("popularity,count,share\n0,2,0.5\n1,1,0.25\n5,1,0.25\n", {}, COUNTS),
        ("Retweets\ncount\n0\n0\n1\n5\n", {}, COUNTS),
        ("0 2\n1 1\n5 1\n", {"histogram": True}, COUNTS),
        ("popularity,count\n0,2\n5,1\n", {"column": "count", "histogram": False}, [2, 1]),
    ],
)
def test_ordinary_files(saved, content, options, expected):
    assert read_counts(saved(content), **options).tolist() == expected


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("1\n-2\n", {}, "line 2: '-2' is negative"),
        ("1\n2.5\n", {}, "line 2: '2.5' is not a whole number"),
        ("1\n2\nmany\n4\n", {}, "line 3: 'many'"),
        ("retweets\nabout 3\n2\n3\n", {}, "line 2: 'about 3'"),
        ("inf\n2\n3\n", {}, "line 1: 'inf'"),
        ("popularity,count\n1,\n2,\n", {}, "line 2: nothing stands"),
        ("NA\n2\n3\n", {}, "line 1: 'NA'"),
        ("1\n#N/A\n3\n", {}, "line 2: '#N/A'"),
        ("1\n1.234\n3\n", {}, "line 2: .* thousands separator"),
        ("1\n1,234\n3\n", {}, "line 2: .* thousands separator"),
        ("id,retweets\n1,3\n2,\n", {}, "line 3: nothing stands"),
        ("name,retweets\na,3\nb,4\nTotal,7\n", {}, "line 4: .*total"),
        ("1\n0\n", {"includes_first_tweet": True}, "line 2: .* first tweet"),
        ("0 2\n1 1\n", {}, "line 1: .*histogram=True"),
        ("popularity,count\n1,2\n1,3\n", {}, "sizes repeat"),
        ("popularity,count\n1,0\n", {}, "no memes"),
        ("popularity,count\n1,5\n2,9000000000000\n", {}, "line 3: .* limit"),
        ("1\n1234567890123456789\n", {}, "line 2: .* ids"),
        ("a,b\n1,2\n", {"column": "c"}, "no column is called 'c'"),
    ],
)
def test_broken_or_ambiguous_files(saved, content, options, message):
    with pytest.raises(ValueError, match=message):
        read_counts(saved(content), **options)


@pytest.mark.parametrize(
    ("name", "memes", "smallest", "largest"),
    [("retweet_trees.csv", 31_524, 2, 553), ("news_cascades.csv", 20_093, 50, 35_999)],
)
def test_published_histograms(real_data, name, memes, smallest, largest):
    counts = read_counts(real_data / name, includes_first_tweet=True)
    assert (counts.size, counts.min(), counts.max()) == (memes, smallest - 1, largest - 1)
