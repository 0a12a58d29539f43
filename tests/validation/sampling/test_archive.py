import dataclasses
import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

from analytics import Network
from fpsolver import Empirical, MemeModel, Poisson, PowerLaw
from validation import langevin, load, simulate

# Coarse steps keep these runs short.
pytestmark = pytest.mark.filterwarnings("ignore:updates_per_step=.* is too coarse")

FORMAT_1 = Path(__file__).with_name("sample-format-1.npz")
FORMAT_2 = Path(__file__).with_name("sample-format-2.npz")


def altered(tmp_path, header=None, **arrays):
    """The format-1 file with some of its content replaced."""
    with np.load(FORMAT_1) as bundle:
        content = dict(bundle)
    content["header"] = np.array(json.dumps(json.loads(content["header"].item()) | (header or {})))
    np.savez(tmp_path / "altered.npz", **content | arrays)
    return tmp_path / "altered.npz"


@pytest.mark.parametrize("sampler", [langevin, simulate])
@pytest.mark.parametrize("law", [3, Poisson(2.5), PowerLaw(2.5, 1), Empirical([0, 1, 7])])
def test_a_sample_comes_back_as_it_was(tmp_path, sampler, law):
    model = MemeModel(nodes=3000, followers=law, innovation=0.1, closure="exact")
    sample = sampler(model, [1, 0, 1e-3], memes=500, seed=2**70, paths=3)
    sample.save(tmp_path / "any name")
    copy = load(tmp_path / "any name")
    assert (copy.model, copy.seed, copy.options) == (model, 2**70, sample.options)
    assert (repr(copy), copy.updates, copy.version) == (
        repr(sample),
        sample.updates,
        sample.version,
    )
    points = np.linspace(0, 9, 500)
    np.testing.assert_array_equal(copy.ccdf(points / 3000), sample.ccdf(points / 3000))
    np.testing.assert_array_equal(copy.popularity_ccdf(points), sample.popularity_ccdf(points))
    np.testing.assert_array_equal(copy.paths, sample.paths)


def test_a_file_of_format_1_still_opens():
    """The file holds every path, so its summaries can be checked without trusting the reader."""
    sample = load(FORMAT_1)
    assert sample.model == MemeModel(nodes=1000, followers=3, innovation=0.1)
    assert (sample.memes, sample.seed, sample.version) == (40, 1, "0.1.0")
    assert sample.ages.tolist() == [0.5, 2]
    np.testing.assert_allclose(sample.mean, sample.paths.mean(axis=1))
    np.testing.assert_allclose(sample.ccdf(0.003), (sample.paths > 0.003).mean(axis=1))
    np.testing.assert_allclose(
        sample.popularity_ccdf(2), (sample.popularity_paths > 2).mean(axis=1)
    )


def test_a_file_of_format_2_still_opens():
    sample = load(FORMAT_2)
    assert sample.model == MemeModel(nodes=50, followers=3, innovation=0.1, fitness=1.25)
    assert sample.options == {"wiring": "fixed", "network": "given", "author": 7}
    np.testing.assert_allclose(sample.mean, sample.paths.mean(axis=1))
    np.testing.assert_allclose(sample.popularity_mean, sample.popularity_paths.mean(axis=1))


def saved(sample, tmp_path):
    """The format in which `sample` is written, and the sample that comes back."""
    sample.save(tmp_path / "sample.npz")
    with np.load(tmp_path / "sample.npz") as bundle:
        return json.loads(bundle["header"].item())["format"], load(tmp_path / "sample.npz")


@pytest.mark.parametrize(
    ("settings", "expected"), [({}, 1), ({"fitness": 0.9}, 2), ({"closure": "network"}, 2)]
)
def test_only_what_the_first_release_would_misread_takes_format_2(tmp_path, settings, expected):
    model = MemeModel(nodes=100, followers=3, **settings)
    found, copy = saved(langevin(model, 0.1, memes=9, scheme="split"), tmp_path)
    assert (found, copy.model) == (expected, model)
    assert dataclasses.replace(copy.model, nodes=200).start == 4 / 200


@pytest.mark.parametrize(
    ("name", "recorded"),
    [
        ("zoë", "zoë"),
        (0, 0),
        (2**70, 2**70),
        ((1, ("a", np.int64(2))), (1, ("a", 2))),
        (frozenset([4]), "frozenset({4})"),
    ],
)
def test_the_author_is_recorded(tmp_path, name, recorded):
    graph = pytest.importorskip("networkx").DiGraph([("other", name), (name, "other")])
    network = Network.from_networkx(graph)
    sample = simulate(network.model(0.5), 1, memes=9, network=network, author=name)
    found, copy = saved(sample, tmp_path)
    assert (found, sample.options["author"], copy.options["author"]) == (2, name, recorded)


def test_a_file_cut_short_or_with_a_wrong_byte_is_never_misread(tmp_path):
    content, path = FORMAT_1.read_bytes(), tmp_path / "damaged.npz"
    for place in range(2, len(content), 97):
        path.write_bytes(content[:place])
        with pytest.raises(ValueError, match=r"damaged\.npz' is cut short or damaged"):
            load(path)
        path.write_bytes(content[:place] + bytes([content[place] ^ 0x55]) + content[place + 1 :])
        try:
            found = repr(load(path))
        except ValueError as error:
            found = str(error)
        assert found == repr(load(FORMAT_1)) or "damaged.npz" in found


def test_foreign_files_are_refused(tmp_path):
    (tmp_path / "empty").touch()
    (tmp_path / "table.csv").write_text("age,survival\n1,0.2\n")
    np.savez(tmp_path / "other.npz", x=[1])
    np.savez(tmp_path / "headed.npz", header=[1, 2])
    for path in tmp_path.iterdir():
        with pytest.raises(ValueError, match=r"give a file that Sample\.save wrote"):
            load(path)


def test_a_newer_format_asks_for_an_upgrade(tmp_path):
    with pytest.raises(ValueError, match=r"format 3, from fpsolver 9\.0.*upgrade"):
        load(altered(tmp_path, {"format": 3, "version": "9.0"}))


@pytest.mark.parametrize(
    "change",
    [
        {"ages": np.array([0.5, None])},  # would need pickle
        {"screens_mean": np.zeros(3)},
        {"header": {"memes": 41}},
        {"header": {"followers": {"law": "Unknown"}}},
    ],
)
def test_content_that_does_not_fit_is_refused(tmp_path, change):
    with pytest.raises(ValueError, match="damaged"):
        load(altered(tmp_path, **change))


def test_a_declared_size_takes_no_memory(tmp_path):
    head = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        head, {"descr": "<f8", "fortran_order": False, "shape": (10**13,)}
    )
    with zipfile.ZipFile(FORMAT_1) as source, zipfile.ZipFile(tmp_path / "huge.npz", "w") as bundle:
        for name in source.namelist():
            bundle.writestr(name, head.getvalue() if name == "ages.npy" else source.read(name))
    with pytest.raises(ValueError, match="ages has the wrong type or shape"):
        load(tmp_path / "huge.npz")
