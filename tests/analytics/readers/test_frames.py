import numpy as np
import pandas as pd
import pytest

from analytics import Network, read_network
from tests.analytics.networks.test_network import pairs

pytestmark = pytest.mark.filterwarnings("error")

PATH = {(1, 2), (2, 3)}


@pytest.mark.parametrize(
    ("columns", "options", "expected"),
    [
        ({0: [1, 2], 1: [2, 3]}, {}, PATH),
        ({0: [2, 3], 1: [1, 2]}, {"source": 1, "target": 0}, PATH),
        ({"weight": [9, 9], "Target": [2, 3], "Source": [1.0, 2.0]}, {}, PATH),
        ({"a": [2, 3], "b": [1, 2]}, {"source": "b"}, PATH),
        ({"a": [2, 3], "b": [1, 2]}, {"edges": "follows"}, PATH),
        ({"user_id": [1, 2], "user_name": ["a", "b"], "friend_id": [2, 3]}, {}, PATH),
        ({"from": [1, 2], "to": [2, 3], "Type": ["Directed", "Undirected"]}, {}, PATH | {(3, 2)}),
        ({"a": ["07", " #x\n"], "b": [" #x\n", (1, 2)]}, {}, {("07", " #x\n"), (" #x\n", (1, 2))}),
        ({"a": pd.array([2**60 + 1], "Int64"), "b": [2.0]}, {}, {(2**60 + 1, 2)}),
        (
            {"a": pd.Categorical(["x", "y"], ["z", "y", "x"]), "b": ["y", "x"]},
            {},
            {("x", "y"), ("y", "x")},
        ),
    ],
)
def test_tables_of_edges(columns, options, expected):
    assert pairs(Network.from_pandas(pd.DataFrame(columns), **options)) == expected


@pytest.mark.parametrize("names", [[30, 4, 100, 7], ["dee", "ann", "cy", "bob"]])
def test_a_frame_gives_the_network_of_its_file(saved, names):
    frame = pd.DataFrame(np.random.default_rng(1).choice(names, (9, 2)), columns=["from", "to"])
    direct, from_file = Network.from_pandas(frame), read_network(saved(frame.to_csv()))
    assert direct.names.tolist() == from_file.names.tolist()
    assert repr(from_file).startswith(repr(direct))
    assert pairs(Network.from_pandas(frame.value_counts().to_frame())) == pairs(direct)


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        ([(1, 2)], {}, "give a pandas DataFrame"),
        (pd.DataFrame({"a": [1]}), {}, "shape"),
        (pd.DataFrame({"a": [], "b": []}), {}, "shape"),
        (pd.DataFrame({"a": [1, 2], "b": [2, None]}), {}, "'b' has no node in the row 1"),
        (pd.DataFrame({"a": [1], "b": [2.5]}), {}, "2.5, which is not a whole number"),
        (pd.DataFrame({"a": [1], "b": [1e18]}), {}, "rounded"),
        (pd.DataFrame({"a": [1], "b": [[2, 3]]}), {}, "explode"),
        (pd.DataFrame({"a": [1], "b": [2]}), {"source": "c"}, "source='c'"),
        (pd.DataFrame({"a": [1], "b": [2]}), {"source": "a", "target": "a"}, "both 'a'"),
        (pd.DataFrame({"a": [1], "b": [2], "c": [3]}), {"source": "c"}, "give both"),
        (pd.DataFrame({"Id": [1, 2], "Label": ["a", "b"]}), {}, "table of nodes.* source="),
        (pd.DataFrame([[0, 1], [1, 0]], ["a", "b"], ["a", "b"]), {}, "from_scipy"),
        (pd.DataFrame(np.eye(5, k=1)), {}, "from_scipy"),
    ],
)
def test_bad_tables(frame, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        Network.from_pandas(frame, **options)


def test_columns_that_share_no_node_are_doubted():
    frame = pd.DataFrame({"user": ["a", "b", "b"], "film": ["x", "x", "y"]})
    with pytest.warns(UserWarning, match="share no node.* source= and target="):
        Network.from_pandas(frame)
    assert Network.from_pandas(frame, source="user", target="film").edges == 3


def test_a_matrix_is_aligned_by_its_labels():
    values = [[0, 0, 1], [1, 0, 0], [0, 0, 0]]
    assert pairs(Network.from_scipy(pd.DataFrame(values, [1, 2, 3], ["3", "1", "2"]))) == PATH
    assert pairs(Network.from_scipy(pd.DataFrame(values, columns=[2, 0, 1]))) == {(0, 1), (1, 2)}
    named = pd.DataFrame(values, columns=[*"abc"]).astype({"a": bool, "b": "Int64"})
    assert pairs(Network.from_scipy(named)) == {("a", "c"), ("b", "a")}
    with pytest.raises(ValueError, match="row 'd' but no such column"):
        Network.from_scipy(pd.DataFrame(values, [*"abd"], [*"abc"]))
    with pytest.raises(ValueError, match="same label twice"):
        Network.from_scipy(pd.DataFrame(values, [*"aab"], [*"aab"]))
