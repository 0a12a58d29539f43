"""Tables whose first two columns are not the ends of edges, and their harmless lookalikes."""

import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from analytics import read_network
from tests.analytics.networks.test_network import pairs

pytestmark = pytest.mark.filterwarnings("error")

PATH = {("ann", "bob"), ("bob", "cy")}
CONTACTS = {(4, 7), (4, 9), (7, 9)}


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("user_id,user_name,friend_id,friend_name / 1,ann,2,bob / 1,ann,3,cy", {(1, 2), (1, 3)}),
        ("id,name,friend_id,friend_name / 1,ann,2,bob / 2,bob,3,cy", PATH),
        ("user,user_name,friend,friend_name / 1,ann,2,bob / 2,bob,3,cy", {(1, 2), (2, 3)}),
        ("id1,name1,id2,name2 / 1,ann,2,bob / 2,bob,3,cy", {(1, 2), (2, 3)}),
        ("clerk_id,clerk_name,boss_id,boss_name / 1,ann,2,bob / 2,bob,3,cy", {(1, 2), (2, 3)}),
        ("source_id,source_name,target_name,target_id / 1,ann,bob,2", {(1, 2)}),
        ("t i j / 20 4 7 / 40 4 9 / 40 7 9 / 60 4 7", CONTACTS),
        ("# t i j / 20 4 7 / 40 4 9 / 40 7 9 / 60 4 7", CONTACTS),
        ("t,s,w / 1,2,5 / 2,3,5", {(1, 2), (2, 3)}),
        ("ann: bob cy / bob: cy / cy: ann", PATH | {("ann", "cy"), ("cy", "ann")}),
        ("ann: bob, cy / bob: cy / cy:", PATH | {("ann", "cy")}),
        (
            "Ann Lee: Bo Li, cy / Bo Li: cy",
            {("Ann Lee", "Bo Li"), ("Ann Lee", "cy"), ("Bo Li", "cy")},
        ),
        ("'ann': ['bob', 'cy'], / 'bob': ['cy'], / 'cy': []", PATH | {("ann", "cy")}),
        ("1:2,3 / 2:3 / 3:1,2", {(1, 2), (1, 3), (2, 3), (3, 1), (3, 2)}),
        ("1 2 3 / 2 3 / 3", {(1, 2), (1, 3), (2, 3)}),
        ("u:1,u:2 / u:2,u:3", {("u:1", "u:2"), ("u:2", "u:3")}),
        ("source,target / ann,bob / # a remark, with a comma / bob,cy", PATH),
        ("source,target / ann,bob / # ann,cy / bob,cy", PATH),
        ("#source,target / ann,bob / #source,target / bob,cy", PATH),
        ("ann bob / #second part / bob cy", PATH),
        ("from,to / 1,2 / #7,8 / 2,3", {(1, 2), (2, 3)}),
        ("# 1 / 1 2 / 1 3 / # 2 / 2 3", {(1, 2), (1, 3), (2, 3)}),
        ("source,target / 1,2 / 1,3 / 1,4", {(1, 2), (1, 3), (1, 4)}),
        ("id,parent / 2,1 / 3,2 / 4,2", {(2, 1), (3, 2), (4, 2)}),
        ("id,target,weight / 1,2,5 / 1,3,7 / 2,3,9", {(1, 2), (1, 3), (2, 3)}),
        ("source,target / 1,2,0.5 / 2,3,0.1", {(1, 2), (2, 3)}),
        ("Made by,Ann Lee / source,target / ann,bob / bob,cy", PATH),
        ("1 2 5 7 9 / 2 3 6 8 4", {(1, 2), (2, 3)}),
        (",Jose\u0301,b / Jos\u00e9,0,1 / b,0,0", {("Jos\u00e9", "b")}),
        ("id,parent,sign / 2,1,-1 / 3,2,1 / 4,3,-1", {(2, 1), (3, 2), (4, 3)}),
        ("id,parent,kid / 7,1,2 / 8,2,3", {(1, 2), (2, 3)}),
        ("node,other,label / 1,2,x / 2,3,y", {(1, 2), (2, 3)}),
        ("user_id,friend_id / 1,2 / 1,3 / 1,4", {(1, 2), (1, 3), (1, 4)}),
        ("id,label,a,b / 0,x,1,2 / 1,y,2,3", {(1, 2), (2, 3)}),
        ("tweet_id,parent_tweet_id,time / 2,1,9 / 3,2,9 / 4,2,9", {(2, 1), (3, 2), (4, 2)}),
        ("1.000 2.000 / 2.000 3.000", {(1, 2), (2, 3)}),
        ("1 2 1 / 2 3 1 / 3 1 1", {(1, 2), (2, 3), (3, 1)}),
    ],
)
def test_read_rightly_and_in_silence(lines, content, expected):
    assert pairs(read_network(lines(content))) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "user_id,status_id,screen_name,retweet_screen_name / 1,901,ann,bob / 3,902,cy,bob",
            r"columns=\('screen_name', 'retweet_screen_name'\)",
        ),
        ("user_id,tweet_id,screen_name,reply_screen_name / 1,1,ann,bob / 3,2,cy,bob", "columns="),
        ("1246262420 4 7 / 1246262440 4 9 / 1246262440 7 9 / 1246262460 4 7", r"=\(2, 3\)"),
        ("1246262460 1 2 / 1246262420 3 4", r"=\(2, 3\)"),
        ("20 4 7 / 40 4 9 / 40 7 9 / 60 4 7", r"=\(2, 3\)"),
        ("2020-01-03,ann,bob / 2020-01-02,bob,cy", r"=\(2, 3\)"),
        ("ann\tfollows\tbob / bob\tfollows\tcy", r"=\(1, 3\)"),
        ("ann follows bob / ann follows cy", r"=\(1, 3\)"),
        ("1 pp 2 / 2 pd 3 / 3 pp 1", r"=\(1, 3\)"),
        ("who,how,whom,n / ann,likes,bob,1 / bob,cites,cy,1", r"=\('who', 'whom'\)"),
        ("# ann / bob 1 / cy 2 / # bob / cy 1", "LGL"),
        ("# 0 / 1 1 / 2 2 / # 1 / 2 1", "LGL"),
        ("edge(1,2). / edge(2,3).", "brackets"),
        ("<1,2> / <2,3>", "brackets"),
        ("#a,#b / #b,#c", "comments=False"),
        ("1\t2\t5 / \t3\t6 / 2\t3\t7", "line 2: .*both ends"),
        ("(1, 2) / (2, 3) / (3, 1)", "brackets"),
        ("('ann', 'bob'), / ('bob', 'cy'),", "brackets"),
        ("(0, 0) (0, 1) {} / (0, 1) (1, 1) {}", "brackets"),
        ("ann 2 / bob {} / cy {} / bob 1 / cy {}", "brackets"),
        (",u1,u2,u3,u4 / m1,1,1,0,0 / m2,0,1,1,0 / m3,0,0,1,1", "matrix"),
        (",u1,u2 / m1,3,5 / m2,5,2", "matrix"),
        ("film,u1,u2,u3,u4,u5,u6 / m1,1,1,0,0,0,0 / m2,0,1,1,0,0,0 / m3,0,0,1,1,0,0", "matrix"),
        ("1 1 0 0 / 0 1 1 0 / 0 0 1 1 / 1 0 0 1 / 1 0 1 0 / 0 1 0 1 / 1 1 1 0", "matrix"),
        ("0 3 5 2 / 3 0 4 7 / 5 4 0 1 / 2 7 1 0", "format='matrix'"),
        ("c,b,a, / 0,1,0,a / 1,0,0,b / 0,0,1,c", "matrix"),
        ("1,2 / 2,3.000 / 3.000,1", "line 2: '3.000' may have a thousands separator"),
        ('// saved today / {"from": 1, "to": 2}', "JSON below other text"),
        ("id,group / 1,1 / 2,1 / 3,2", "table of nodes"),
        ("Id,Label / 1,ann / 2,bob / 3,cy", "table of nodes"),
        ("Id,Label / ann,ann / bob,bob", "table of nodes"),
        ("Id,Label,indegree,outdegree / 1,ann,1,2 / 2,bob,2,1", "table of nodes"),
        ("user_id,screen_name,followers / 1,ann,5 / 2,bob,7", "table of nodes"),
        ("name,id,group / ann,1,1 / bob,2,1", "table of nodes"),
        ("// made by hand / digraph { / a -> b / }", "this is DOT"),
        ("1 ann / 2 bob / 3 cy / # / 1 2 / 2 3", "this is Trivial Graph Format"),
        ("nodedef>name VARCHAR,label VARCHAR / a,b", "this is GDF"),
    ],
)
def test_refused(lines, content, message):
    with pytest.raises(ValueError, match=message):
        read_network(lines(content))


@pytest.mark.parametrize(
    ("content", "message", "edges", "remedy"),
    [
        (
            "source,target / ann,bob / #data,ann / bob,cy",
            r"line 3: .*kept as data \(1 row\)",
            3,
            {"comments": False},
        ),
        ("source,target / #a,#b / #b,#c", r"kept as data \(2 rows\)", 2, {"comments": False}),
        ("ann,bob / #data,ann / bob,cy", "line 2: .*left out as comments", 2, {"comments": True}),
        (
            "0 1 2 3 / 1 0 2 4 / 2 0 1 4 / 3 0 1 4 / 4 1 2 3",
            "adjacency list",
            5,
            {"format": "edgelist"},
        ),
        ("ann bob cy / bob cy ann / cy ann bob", "adjacency list", 3, {"columns": (1, 2)}),
        ("user,film / ann,1 / bob,1 / bob,2", "share no node", 3, {"columns": (1, 2)}),
        (
            'ann,"bob;cy" / bob,cy / cy,ann',
            "line 1: 'bob;cy' is read as one",
            3,
            {"columns": (1, 2)},
        ),
        ("#x / # GMT Tue / # / 1 2 3 / 2 3 / 3", "undirected graph", 3, {"directed": True}),
        ('ann,"bob;dee" / bob,cy / cy,ann', "'bob;dee' is read as one", 3, {"columns": (1, 2)}),
        ("ann likes bob / cy cites dee", "share no node", 2, {"columns": (1, 2)}),
        ("user_id,tweet_id / 1,901 / 2,902", "share no node", 2, {"columns": (1, 2)}),
        ("source target / #a #b / a b", "kept as data", 2, {"comments": False}),
        ("  source target / 0 ann bob / 1 bob cy", "one title short", 2, {"columns": (2, 3)}),
        ("from,to / 1,2,3 / 4,3,1 / 5,1,2", r"short.*=\(2, 3\)", 3, {"columns": (2, 3)}),
        ("0,1,2,3,3 / 1,2,3,0,1", "each column may be one", 2, {"columns": (1, 2)}),
        ("ann,@bob / bob,cy / cy,ann", "'bob' and '@bob'", 3, {"names": True}),
        ("1,ann / 2,bob / 3,cy", "share no node", 3, {"columns": (1, 2)}),
        ("4 3 / 1 2 / 2 3 / 2 4", "numbers of nodes and edges", 4, {"header": False}),
    ],
)
def test_read_with_a_warning_that_an_option_settles(lines, content, message, edges, remedy):
    with pytest.warns(UserWarning, match=message) as caught:
        assert read_network(lines(content)).edges == edges
    assert caught[0].filename == __file__
    assert read_network(lines(content), **remedy).edges == edges


def test_a_header_that_was_sorted_among_the_rows(lines):
    with pytest.warns(UserWarning, match=r"line 1: .*above the header.*\(2 rows\)"):
        read_network(lines("ann,bob / bob,tom / source,target / tom,zoe / zoe,ann"))


def test_times_that_meet_some_node_numbers_by_chance(saved):
    ends = np.sort(np.random.default_rng(1).choice(40, (3000, 2)) + 1100)
    rows = [f"{20 * (50 + n // 3)} {i} {j}\n" for n, (i, j) in enumerate(ends) if i != j]
    with pytest.raises(ValueError, match=r"share few nodes.*\(2, 3\)"):
        read_network(saved("".join(rows)))


def test_a_hub_with_whole_weights_at_the_top_is_no_time(saved):
    rng = np.random.default_rng(1)
    ends = [(0, j) for j in range(1, 300)] + sorted(rng.integers(1, 300, (900, 2)).tolist())
    content = "".join(f"{i} {j} {rng.integers(1, 200)}\n" for i, j in ends)
    assert pairs(read_network(saved(content))) == {(i, j) for i, j in ends if i != j}


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("source,target / ann,bob / #data,ann / bob,cy", {"comments": True}, PATH),
        ("// note / #a,b / b,c", {"comments": "//"}, {("#a", "b"), ("b", "c")}),
        ("ann bob / ; x y / ! y z / bob cy", {"comments": ";!"}, PATH),
        ("1 2 3 / 2 3 1", {"format": "adjlist"}, {(1, 2), (1, 3), (2, 3), (2, 1)}),
        ("a;b / b;c;d / e / f / g", {"format": "adjlist"}, {("a", "b"), ("b", "c"), ("b", "d")}),
        ("user,followers / ann,bob / bob,cy", {"format": "adjlist"}, PATH),
        ("ann\tpp\tbob\tc y / dee", {"format": "sif"}, {("ann", "bob"), ("ann", "c y")}),
        ("0 1 1 / 1 0 0 / 0 2.5 0", {"format": "matrix"}, {(0, 1), (0, 2), (1, 0), (2, 1)}),
        ("ann 0 1 0 / bob 0 0 1 / cy 0 0 0", {"format": "matrix"}, PATH),
        ("0,5,7 / 5,0,1 / 7,0,0", {"format": "matrix", "header": True}, {(5, 7)}),
        ("4 3 / 1 2 / 2 3 / 2 4", {"header": True}, {(1, 2), (2, 3), (2, 4)}),
    ],
)
def test_options_decide(lines, content, options, expected):
    assert pairs(read_network(lines(content), **options)) == expected


def test_the_summary_shows_the_decision(lines):
    summary = repr(read_network(lines("# note / Our data / from,to / 1,2 / , / 2,3")))
    assert "not read: 3 rows (1 comment, 1 empty row, 1 title)\nread as an edge list" in summary


def test_threads_leave_the_warning_filters_alone(saved):
    path = saved("".join(f"{n} {n + 1}\n" for n in range(2000)))
    filters = warnings.filters
    seen = set()

    def watch(*_):
        seen.add(warnings.filters is filters)

    def read(_):
        sys.setprofile(watch)  # at every call, so that no lucky timing is needed
        try:
            return read_network(path).edges
        finally:
            sys.setprofile(None)

    before = list(filters)
    with ThreadPoolExecutor(4) as threads:
        assert {*threads.map(read, range(4))} == {2000}
    assert (seen, warnings.filters) == ({True}, before)
