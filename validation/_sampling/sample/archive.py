"""The saved form of a sample: a NumPy .npz file of plain arrays, with a JSON header.

docs/validation.md gives the layout. Every release must read every earlier format, so a change of
layout or of the bins needs a new FORMAT, and a branch here for the old one.

Format 2 adds the fitness, the author and the closure "network". A sample that has none of them is
still written in format 1, which the first release can open; any other it asks to be upgraded for.
"""

import contextlib
import dataclasses
import json
import math
import os
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from fpsolver import Empirical, MemeModel
from fpsolver._core import checks
from fpsolver._core.follower_law import laws
from fpsolver._core.output.files import whole_file
from fpsolver._core.types import PathLike
from validation._sampling.sample.binned import Binned

FORMAT = 2
MAX_BYTES = 2**31

_KIND = "fpsolver sample"
_SCALARS = {"memes": int, "updates": int, "seed": int, "sampler": str, "version": str}
_PATHS = ("paths", "popularity_paths")
_ESTIMATES = ("extremes", "mean", "std", "positive", "inside")
_ARRAYS = ("bins", "counts", "full", "marks", "above_marks", *_ESTIMATES)
_QUANTITIES = ("screens", "popularity")
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError, RuntimeError)


class _RefusalError(Exception):
    """The file is sound, but is not one that this release can read."""


def write(path: PathLike, fields: Mapping[str, Any]) -> None:
    """Save the fields of a sample."""
    model = fields["model"]
    law = model.followers
    if type(law) not in laws().values():
        raise TypeError(f"followers={law!r} cannot be saved: use one of {', '.join(laws())}")
    arrays = {name: fields[name] for name in ("ages", *_PATHS)}
    for quantity in _QUANTITIES:
        arrays |= {f"{quantity}_{name}": getattr(fields[f"_{quantity}"], name) for name in _ARRAYS}
    parameters = dataclasses.asdict(law)
    if isinstance(law, Empirical):
        arrays["follower_counts"] = parameters.pop("counts")
    settings = {name: getattr(model, name) for name in ("nodes", "innovation", "start", "closure")}
    options = dict(fields["_options"])
    is_format_1 = model.fitness == 1 and model.closure != "network" and "author" not in options
    if not is_format_1:
        settings["fitness"] = model.fitness
    header = {
        "kind": _KIND,
        "format": 1 if is_format_1 else 2,
        **{name: fields[name] for name in _SCALARS},
        "options": options,
        "model": settings,
        "followers": {"law": type(law).__name__, **parameters},
    }
    with whole_file(path) as stream:
        np.savez_compressed(stream, header=np.array(json.dumps(header, default=_plain)), **arrays)


def _plain(name: object) -> object:
    """An author's name that JSON has no form for. A graph's nodes can be any objects."""
    return name.item() if isinstance(name, np.number) else str(name)


def _hashable(option: object) -> object:
    """JSON turns an author's name that was a tuple into a list."""
    return tuple(map(_hashable, option)) if isinstance(option, list) else option


def read(path: PathLike) -> dict[str, Any]:
    """The fields of the sample that is saved at `path`."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path={checks.shown(path)}: give a file name")
    with Path(path).expanduser().open("rb") as stream:
        try:
            if stream.read(2) != b"PK":
                raise _RefusalError("is not a saved sample: give a file that Sample.save wrote")
            with zipfile.ZipFile(stream) as bundle:
                return _fields(bundle, _header(bundle))
        except _RefusalError as error:
            cause = str(error)
        except (*_DAMAGE, OSError) as error:
            cause = f"is cut short or damaged ({error}): copy or save it again"
    raise ValueError(f"path={os.fspath(path)!r} {cause}")


def _header(bundle: zipfile.ZipFile) -> dict[str, Any]:
    if sum(member.file_size for member in bundle.infolist()) > MAX_BYTES:
        raise _RefusalError(f"unpacks to more than {MAX_BYTES:,} bytes, which no sample does")
    header = None
    if "header.npy" in bundle.namelist():
        with contextlib.suppress(ValueError):  # another program's array of that name
            header = json.loads(_array(bundle, "header", "U").item())
    if not isinstance(header, dict) or header.get("kind") != _KIND:
        raise _RefusalError("is an archive, but no sample: give a file that Sample.save wrote")
    if header["format"] > FORMAT:
        raise _RefusalError(
            f"has format {header['format']}, from fpsolver {header.get('version')}, and this "
            f"release reads formats up to {FORMAT}: upgrade fpsolver"
        )
    return header


def _fields(bundle: zipfile.ZipFile, header: dict[str, Any]) -> dict[str, Any]:
    parameters = dict(header["followers"])
    law = laws()[parameters.pop("law")]
    if law is Empirical:
        parameters["counts"] = _array(bundle, "follower_counts", "i", (None,))
    fields: dict[str, Any] = {
        name: checks.instance(name, header[name], kind) for name, kind in _SCALARS.items()
    }
    settings = {**header["model"], "followers": law(**parameters)}
    model = MemeModel(**settings)
    # A default start must stay one, so that it follows a later change of the model.
    settings["start"] = None
    by_default = MemeModel(**settings)
    fields["model"] = by_default if by_default == model else model
    fields["_options"] = {name: _hashable(value) for name, value in dict(header["options"]).items()}
    fields["ages"] = checks.times("ages", _array(bundle, "ages", "f", (None,)))
    rows = fields["ages"].size
    fields |= {name: _array(bundle, name, "f", (rows, None)) for name in _PATHS}
    for quantity in _QUANTITIES:
        bins = _array(bundle, f"{quantity}_bins", "i", (None,))
        counts = _array(bundle, f"{quantity}_counts", "i", (rows, bins.size))
        full = _array(bundle, f"{quantity}_full", "i", (rows,))
        marks = _array(bundle, f"{quantity}_marks", "f", (rows, None))
        if np.any(counts.sum(axis=1) + full != fields["memes"]):
            raise ValueError(f"its histogram of {quantity} does not hold all the memes")
        fields[f"_{quantity}"] = Binned(
            whole=quantity == "popularity" or fields["sampler"] == "simulate",
            bins=bins,
            counts=counts,
            full=full,
            marks=marks,
            above_marks=_array(bundle, f"{quantity}_above_marks", "i", marks.shape),
            **{name: _array(bundle, f"{quantity}_{name}", "f", (rows, 2)) for name in _ESTIMATES},
        )
    return fields


def _array(
    bundle: zipfile.ZipFile, name: str, kind: str, shape: tuple[int | None, ...] = ()
) -> Any:
    """One array, whose declared type and shape are checked before any memory is taken."""
    member = bundle.getinfo(f"{name}.npy")
    with bundle.open(member) as stream:
        np.lib.format.read_magic(stream)
        found, _, dtype = np.lib.format.read_array_header_1_0(stream)
        if (
            dtype.kind != kind
            or len(found) != len(shape)
            or any(wanted not in (None, size) for wanted, size in zip(shape, found, strict=True))
            or math.prod(found) * dtype.itemsize > member.file_size
        ):
            raise ValueError(f"its array {name} has the wrong type or shape")
        stream.seek(0)
        return np.lib.format.read_array(stream, allow_pickle=False)
